"""Compares a board's kernels with the emulator's, bit for bit. It moves nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from fracemu.kernel import EmulatedKernel
from fracgen.protocol import messages
from fracgen.protocol.codec import Frame
from fracmotion.errors import BoardError
from fracmotion.firmware import Firmware
from fracmotion.link.connection import Connection
from fracmotion.link.stopping import AT_REST
from fracmotion.verification.verdict import sample_words, trials_for

_IN_FLIGHT = 3
_ASK_AGAIN_SECONDS = 0.25
_GIVE_UP_SECONDS = 10


@dataclass(frozen=True)
class KernelReport:
    name: str
    inputs: int
    mismatches: list[str]
    measured_cycles: int
    estimated_cycles: int


@dataclass(frozen=True)
class CheckReport:
    kernels: list[KernelReport]
    integers: SimpleNamespace
    longest_tick: int

    @property
    def failures(self) -> list[str]:
        found = self.integers
        needs = {
            "shifts negative numbers right with their sign": found.shifted == -4,
            "rounds a quotient towards zero": found.quotient == -3,
            "multiplies in 32 bits": found.product == -2_000_000_000,
            "leaves saturation off": not found.saturates,
        }
        failures = [
            f"the firmware needs a compiler that {need}" for need, is_met in needs.items() if not is_met
        ]
        return failures + [
            f"{k.name} differs on {len(k.mismatches)} inputs: {k.mismatches[0]}"
            for k in self.kernels
            if k.mismatches
        ]


def check_board(
    connection: Connection, firmware: Firmware, samples: int, advance: Callable[[float], None]
) -> CheckReport:
    project, trials = connection.project, trials_for(firmware)
    if connection.state not in AT_REST:
        raise BoardError("the machine is moving; check it when it is at rest")
    connection.session.wants_telemetry = False
    reports = []
    for trial in trials:
        name = trial.kernel.plan.kernel.name
        words = sample_words(trial, samples, 0)
        number = list(project.kinematics.plans).index(name)
        answers = _ask_all(connection, number, words, lambda share: advance(share / len(trials)))
        cycles = max(answer.cycles for answer in answers)
        estimate = project.kinematics.estimate(name).cycles
        reports.append(
            KernelReport(
                f"fm_{name}", len(words), _mismatches(trial.kernel, words, answers), cycles, estimate
            )
        )
    return CheckReport(reports, _ask_integers(connection), connection.session.status.longest_tick)


def _mismatches(kernel: EmulatedKernel, words: np.ndarray, answers: list[SimpleNamespace]) -> list[str]:
    outputs, statuses = kernel.run_words(words)
    return [
        f"for {row.tolist()} the board gives status {answer.status} and {answer.words}, "
        f"the emulator {status} and {expected}"
        for row, answer, status, output in zip(words, answers, statuses, outputs.tolist(), strict=True)
        if (answer.status, answer.words) != (status, expected := [] if status else output)
    ]


def _ask_all(
    connection: Connection, kernel: int, words: np.ndarray, advance: Callable[[float], None]
) -> list[SimpleNamespace]:
    """A few questions are kept in flight, and each is asked again until its answer comes."""
    session, answers, asked_at = connection.session, dict[int, SimpleNamespace](), dict[int, float]()
    following, answered_at = 0, session.wire.now()

    def ticket(row: int) -> int:
        return kernel << 14 | row & 0x3FFF

    def take(found: Frame) -> None:
        nonlocal answered_at
        for row in list(asked_at) if found.message is messages.KERNEL else ():
            if ticket(row) == found.fields.ticket:
                answers[row], answered_at = found.fields, session.wire.now()
                del asked_at[row]
                advance(1 / len(words))

    session.on_frame = take
    while len(answers) < len(words):
        now = session.wire.now()
        if now - answered_at > _GIVE_UP_SECONDS:
            raise BoardError(f"{session.wire.name}: the board's answers do not get through the line")
        if len(asked_at) < _IN_FLIGHT and following < len(words):
            asked_at[following], following = -np.inf, following + 1
        for row in [row for row, then in asked_at.items() if now - then > _ASK_AGAIN_SECONDS]:
            session.ask(messages.ASK_KERNEL, ticket=ticket(row), kernel=kernel, words=words[row])
            asked_at[row] = now
        session.pump()
    return [answers[row] for row in range(len(words))]


def _ask_integers(connection: Connection) -> SimpleNamespace:
    session, answers = connection.session, list[SimpleNamespace]()
    session.on_frame = lambda found: (
        answers.append(found.fields) if found.message is messages.INTEGERS else None
    )

    def is_answered() -> bool:
        if not answers and session.is_line_free:
            session.ask(messages.ASK_INTEGERS)
        return bool(answers)

    session.wait(is_answered, _GIVE_UP_SECONDS, "answer")
    return answers[0]
