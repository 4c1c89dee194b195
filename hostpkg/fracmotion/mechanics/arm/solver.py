"""An arm's inverse kinematics: turns flags into branches, runs the kernels, and explains their failures."""

from collections.abc import Mapping

import numpy as np

from fracgen.errors import InputError, suggest
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracmotion.mechanics.arm import inverse
from fracmotion.mechanics.arm.chain import (
    BASE,
    BEYOND_LIMIT,
    MISALIGNED,
    NOT_CONVERGED,
    REASONS,
    REVOLUTE,
    UNREACHABLE,
)
from fracmotion.mechanics.arm.families import recognise
from fracmotion.mechanics.samples import Statuses, deliver

Flags = Mapping[str, str | None]


class Solver:
    def __init__(self, description: ArmDescription, chain: Floats) -> None:
        self.description, self.chain = description, chain
        self.family = recognise(chain, description.tolerance)

    def need_closed_form(self, purpose: str) -> None:
        if not self.family.branches:
            cause = f"this arm has no closed form, so {purpose}"
            hint = "Ask for the solution near some joint values instead; it is found numerically."
            raise InputError(cause, self.description.file.path, hint=hint)

    def allowed(self, flags: Flags, position_only: bool = False) -> int:
        """A bit for each branch that has these flags."""
        branches, bits = self.family.branches, inverse.EVERY_BRANCH
        for flag, word in flags.items():
            if word is None:
                continue
            self.need_closed_form(f"it has no {flag} flag")
            if position_only:
                raise InputError(f"the {flag} flag needs a whole pose, not a position alone")
            if flag not in branches[0]:
                has = f"It has: {', '.join(branches[0])}." if branches[0] else "It has one branch."
                raise InputError(f"this {self.family.name} arm has no {flag} flag", hint=has)
            words = dict.fromkeys(branch[flag] for branch in branches)
            if not isinstance(word, str) or word not in words:
                raise InputError(f"unknown {flag} flag {word!r}", hint=suggest(str(word), words))
            bits &= sum(1 << row for row, branch in enumerate(branches) if branch[flag] == word)
        return bits

    def nearest(
        self, matrices: Floats, near: Floats, allowed: int, position_only: bool, sequence: int
    ) -> tuple[Floats, Statuses]:
        q, status = np.empty((len(matrices), near.shape[1])), np.empty(len(matrices), np.int64)
        plan = self.family.plan
        inverse.nearest_rows(
            self.chain, plan, matrices, near, allowed, bool(position_only), sequence, q, status
        )
        return q, status

    def in_sequence(self, matrices: Floats, start: Floats, flags: Flags, position_only: bool) -> Floats:
        """Each row nearest to the one before."""
        allowed = self.allowed(flags, position_only)
        q, status = self.nearest(matrices, start[None], allowed, position_only, inverse.AFTER_THE_LAST)
        return deliver(
            q, (len(q),), status, lambda row: self.reason(status[row], q[row], allowed, position_only), True
        )

    def branches(self, matrices: Floats, kept: Floats) -> tuple[Floats, Statuses]:
        solutions = np.empty((len(matrices), len(self.family.branches), kept.shape[1]))
        status = np.empty(len(matrices), np.int64)
        inverse.branches_rows(self.chain, self.family.plan, matrices, kept, solutions, status)
        return solutions, status

    def distances_to_branches(self, q: Floats, matrices: Floats) -> Floats:
        """How far each row of joints, whose pose is given, is from each branch of that pose."""
        gaps = self.branches(matrices, q)[0] - q[:, None]
        gaps -= 2 * np.pi * np.round(gaps / (2 * np.pi)) * self.chain[:BASE, REVOLUTE]
        return np.nan_to_num(np.linalg.norm(gaps, axis=2), nan=np.inf)

    def reason(
        self, status: int, q: Floats, allowed: int = inverse.EVERY_BRANCH, position_only: bool = False
    ) -> str:
        if status >= BEYOND_LIMIT:
            return self.beyond_limit(status - BEYOND_LIMIT, q[status - BEYOND_LIMIT])
        reason, count = REASONS[status], len(self.description.joints)
        if status == UNREACHABLE and allowed != inverse.EVERY_BRANCH:
            return f"{reason} on this branch"
        if status in (MISALIGNED, NOT_CONVERGED) and count < 6 and not position_only:
            return f"{reason}: with fewer than six joints, it cannot take every orientation at every position"
        return reason

    def beyond_limit(self, joint: int, value: float) -> str:
        unit = list(self.description.actuator_columns.values())[joint]
        shown, low, high = map(unit.show, (value, *self.description.joints[joint].limits))
        return f"joint {joint + 1} would need {shown}; its limits are {low} to {high}"

    def first_beyond_limits(self, q: Floats) -> tuple[int, str] | None:
        """The first row of joint values that breaks a limit, and how."""
        low, high = self.description.limits.T
        outside = (q < low - 1e-9) | (q > high + 1e-9)
        if not outside.any():
            return None
        row, joint = divmod(int(outside.argmax()), q.shape[1])
        return row, self.beyond_limit(joint, q[row, joint])
