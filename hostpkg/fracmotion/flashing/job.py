"""One flashing, in order: read, check, verify, write, confirm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fracgen.board import Board, read_board
from fracgen.codewarrior.folder import BOARD_FILE
from fracgen.errors import InputError
from fracmotion import link
from fracmotion.errors import BoardError
from fracmotion.flashing import gate
from fracmotion.flashing.checks import Load, check_image
from fracmotion.flashing.dialogue import Dialogue, Listener, PortWire, Receipt
from fracmotion.flashing.image import Image, place
from fracmotion.flashing.reading import image_in, read_image
from fracmotion.flashing.srecords import write_srecords
from fracmotion.link.ports import Wire, open_port


@dataclass(frozen=True)
class Job:
    image: Image
    load: Load
    board: Board
    project: Path | None
    """The folder that `build` wrote, if the image is ours and came in one."""

    @property
    def records(self) -> list[bytes]:
        load, loader = self.load, self.board.settings.loader
        return write_srecords(load.program, load.data, load.entry, loader.data_offset, loader.record_words)


def prepare(paths: Sequence[Path], board_file: str | None, jtag: bool) -> Job:
    """Everything that can be refused without a board."""
    if len(paths) > 2:
        raise InputError("give one image, or a .p.S and its .x.S", paths[2])
    is_folder = len(paths) == 1 and paths[0].is_dir()
    image = read_image([image_in(paths[0])] if is_folder else paths)
    project = gate.project_around(image.files[0])
    chosen = board_file or (project and project / BOARD_FILE)
    board = read_board(chosen) if chosen else read_board()
    load = check_image(image, board, jtag)
    if project and is_folder and not load.build:
        load.warnings.append(
            "the image has no build stamp, so only the board's answer can show that it is this project's"
        )
    return Job(image, load, board, project if is_folder or load.build else None)


def verify(job: Job, advance: Callable[[float], None]) -> str | None:
    """The build identity to expect afterwards, or None for someone else's image."""
    if job.project:
        return gate.pass_gate(job.project, job.load.build, advance)
    if job.load.build:
        raise InputError(
            f"is fracmotion's build {job.load.build}, which cannot be verified away from its project",
            job.image.files[0],
            hint=f"Put it in the project's 'out' folder and flash that project, or give {gate.OVERRIDE}.",
        )
    return None


def flash_by_loader(job: Job, wire: Wire, wait_s: float, listener: Listener) -> None:
    dialogue = Dialogue(wire, job.board.settings.loader, listener)
    receipt = dialogue.flash(job.records, wait_s)
    for doubt in _doubts(job.load, receipt):
        listener.say(f"warning: {doubt}")
    if dialogue.has_fallen_back():
        raise BoardError(
            f"{wire.name}: the loader said that it started the firmware, and then came back to its prompt\n"
            "  The firmware crashed or reset the chip at once. Check its entry point and start-up code, and\n"
            "  the board file's memory.boot_configuration. The loader is unharmed, so you can flash again."
        )


def _doubts(load: Load, receipt: Receipt) -> list[str]:
    """The form of these messages is only recalled, and their numbers may be cut to 16 bits."""
    doubts, sent = [], (len(load.program), len(load.data))
    if receipt.counts and any((a - b) & 0xFFFF for a, b in zip(receipt.counts, sent, strict=True)):
        doubts.append(
            "the loader counted {:,} program and {:,} data words; {:,} and {:,} were sent".format(
                *receipt.counts, *sent
            )
        )
    if receipt.address is not None and (receipt.address - load.entry) & 0xFFFF:
        doubts.append(f"the loader started at {place('P', receipt.address)}, not at {place('P', load.entry)}")
    return doubts


def await_start(job: Job, port: str, wait_s: float, listener: Listener) -> None:
    """After a probe has left the loader in place, the firmware runs only once the start delay is over."""
    loader = job.board.settings.loader
    with open_port(port, loader.baud) as opened:
        Dialogue(PortWire(opened), loader, listener).await_start(wait_s + loader.delay_seconds)


def confirm(job: Job, port: str, build: str, wait_s: float) -> None:
    try:
        answer = link.identify(port, job.board.baud, wait_s)
    except BoardError:
        raise BoardError(
            f"{port}: the image was written, but the new firmware did not answer in {wait_s:g} s\n"
            "  Keep the motors' power off. Check the board file's [serial] and chip.crystal_hz, then flash again."
        ) from None
    if answer.build != build:
        raise BoardError(
            f"{port}: the image was written, but the board runs build {answer.build}, not {build}\n"
            "  Keep the motors' power off. Compile the whole project again, and flash that."
        )
