"""The flasher against the loader's model, on the model's clock."""

import pytest

from board.bench import edited_board
from flashing import images
from flashing.benches import ModelWire, Mute, allowed_seconds
from flashing.images import LOADER_WORDS, combined, record, write
from fracemu import bootloader
from fracemu.bootloader import BootLoader
from fracgen.board import read_board
from fracmotion import BoardError
from fracmotion.flashing.dialogue import Listener
from fracmotion.flashing.job import flash_by_loader, prepare

CODE, CONSTANTS = images.firmware(3000)
RECOVERY = "the loader is unharmed.*\n.*run the same command again"


@pytest.fixture
def flash(tmp_path):
    def run(wire, program=CODE, data=CONSTANTS, board=None):
        said = []
        job = prepare([write(tmp_path / "a.S", combined(program, data))], board, jtag=False)
        flash_by_loader(job, wire, 5, Listener(said.append))
        assert (wire.device.program, wire.device.data) == (program, data | LOADER_WORDS)
        assert wire.device.running
        return "\n".join(said)

    return run


def raising(error):
    def action():
        raise error

    return action


def test_a_full_chip_arrives_word_for_word_at_the_lines_rate(flash):
    wire = ModelWire()
    assert flash(wire, *images.firmware(0x3FFF7, 0x3FFD)) == "" and not wire.device.errors
    assert 0.9 < allowed_seconds(0x3FFF7, 0x3FFD) / wire.now() < 1


@pytest.mark.parametrize("latency_ms", [0, 32])
@pytest.mark.parametrize("late", [0, 1])
def test_with_or_without_hearing_the_prompt(flash, latency_ms, late):
    wire = ModelWire(latency_ms=latency_ms)
    wire.idle(late)
    assert flash(wire) == "" and not wire.device.errors
    assert wire.written.startswith(images.BOTH.encode()) and wire.written.count(b"S0") == 1


@pytest.mark.parametrize("reset_ms", [200, 249, 251, 253, 255, 257, 280, 304, 312, 400])
def test_a_reset_that_crosses_with_the_probe(flash, reset_ms):
    wire = ModelWire()
    wire.idle(1)
    step = wire.device.step
    wire.device.step = lambda: wire.device.reset() if wire.milliseconds == 1000 + reset_ms else step()
    assert "warning" not in flash(wire, *images.firmware())


def test_running_firmware_needs_a_reset_and_the_delay_lets_it_start(flash):
    wire = ModelWire()
    flash(wire)
    with pytest.raises(BoardError, match="line was silent(.|\n)*No firmware was sent"):
        flash(wire)
    wire.device.reset()
    assert b"started" not in wire.idle(4.9) and b"started from address 0x0000AC" in wire.idle(0.3)
    wire.events[len(wire.written) + 41] = wire.device.reset
    assert "Press the board's reset button" in flash(wire, *images.firmware(seed=5))


def test_a_pause_of_the_models_process_is_not_held_against_the_host(flash):
    wire = ModelWire()
    step = wire.device.step
    wire.device.step = lambda: 900 < wire.milliseconds < 1200 or step()
    assert flash(wire) == "" and not wire.device.errors


def test_a_small_buffer_gets_a_second_slower_try(flash, monkeypatch):
    monkeypatch.setattr(bootloader, "BUFFER_BYTES", 100)
    wire = ModelWire(latency_ms=16)
    assert "overran. Starting again" in flash(wire) and wire.device.errors[0] == 5
    monkeypatch.setattr(bootloader, "BUFFER_BYTES", 45)
    monkeypatch.setattr(bootloader, "WORD_MS", 0.4)
    with pytest.raises(BoardError, match="error 5: its receive buffer overran"):
        flash(ModelWire(latency_ms=60))


@pytest.mark.parametrize("count", [30, 5000, 5010, 5021, 5040])
@pytest.mark.parametrize("press_reset", [False, True])
def test_an_interrupted_flash_says_how_to_recover_and_a_retry_works(flash, count, press_reset):
    wire = ModelWire()
    wire.events[count] = raising(KeyboardInterrupt)
    with pytest.raises(BoardError, match=f"interrupted\n.*{RECOVERY}"):
        flash(wire)
    wire.idle(1)
    if press_reset:
        wire.device.reset()
    assert b"started" not in wire.idle(6)
    flash(wire, *images.firmware(seed=7))


def test_a_retry_after_a_stop_between_two_records(flash):
    wire = ModelWire()
    wire.idle(0.2)
    for lines in ([images.BOTH], images.records(CODE, most=16)[:20]):
        for line in lines:
            wire.write(line.encode())
            wire.idle(0.01)
        wire.idle(0.6)
    assert wire.device.program and not wire.device.errors
    flash(wire, *images.firmware(seed=7))


@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        (lambda wire: wire.device.reset(), "reset in the middle"),
        (lambda wire: setattr(wire, "is_cut", True), "did not say 'Application started'"),
        (lambda wire: raising(OSError)(), "the port has gone"),
        (lambda wire: wire.device.send(b"?"), "error 2: a character was not part"),
        (lambda wire: wire.device.set_host_baud(57600) or wire.device.step(), "did not say|stalled|silent"),
        (lambda wire: wire.device.program.update({2000: 0}), "error 6: flash programming failed"),
        (lambda wire: wire.device._print("Error # 0021"), "not known: 'error # 0021"),
        (lambda wire: wire.device._outward.waiting.append(0x13), "stalled: it sent XOFF, and no XON in 15 s"),
    ],
)
def test_each_mishap_ends_with_its_message(flash, mishap, message):
    wire = ModelWire()
    wire.events[4500] = lambda: mishap(wire)
    with pytest.raises(BoardError, match=f"({message}).*\n.*{RECOVERY}"):
        flash(wire)
    assert wire.now() < 20


def test_a_pulled_cable_is_noticed_before_the_end(flash):
    wire = ModelWire()
    wire.events[4500] = lambda: setattr(wire, "is_cut", True)
    with pytest.raises(BoardError, match="fallen silent"):
        flash(wire, *images.firmware(60_000))
    assert wire.now() < 17


class Talker(Mute):
    def __init__(self, speech):
        self.speech, self.heard = speech, b""

    def send(self, data):
        self.heard += data

    def receive(self):
        heard, self.heard = self.heard, b""
        return self.speech(heard)


@pytest.mark.parametrize(
    ("speech", "message"),
    [
        (lambda heard: b"", "the line was silent"),
        (lambda heard: heard, "only echoes"),
        (lambda heard: b"\x13\x80\x11\0", "not text at 115,200 baud"),
        (lambda heard: heard and b"\x13\x80\x11\0", "not text at 115,200 baud"),
        (lambda heard: heard and b"ok\r\n", "something spoke.*it said 'ok"),
    ],
)
def test_what_is_not_a_loader_is_told_apart_and_gets_no_data(flash, speech, message):
    wire = ModelWire(Talker(speech))
    with pytest.raises(BoardError, match=f"{message}(.|\n)*(Nothing|No firmware) was sent"):
        flash(wire)
    assert wire.now() < 5.1 and b"S3" not in wire.written


def test_what_the_application_says_is_not_taken_for_the_loaders(flash):
    chatty = Talker(lambda heard: b"Error # 0006\x13")
    assert flash(ModelWire(BootLoader(read_board(), lambda: chatty))) == ""


def test_the_loaders_own_counts_and_address_are_compared(flash):
    wire = ModelWire()
    say = wire.device._print
    wire.device._print = lambda text: say(text.replace("0x000BB8", "0x000BA8").replace("0x0000AC", "0x0000"))
    said = flash(wire)
    assert "counted 2,984 program" in said and "started at P:0x00000, not at P:0x000AC" in said


def test_a_wrong_baud_rate_and_a_one_way_cable(flash):
    wire = ModelWire()
    wire.device.set_host_baud(38400)
    with pytest.raises(BoardError, match="baud rate or crystal is wrong"):
        flash(wire)
    wire = ModelWire()
    wire.device.send = lambda data: None
    with pytest.raises(BoardError, match="sent no XON after the header; check the wire"):
        flash(wire)


def test_a_start_message_followed_by_the_prompt_is_a_failure(flash, tmp_path):
    other = read_board(edited_board(tmp_path, ("first = true", "first = false")))
    with pytest.raises(BoardError, match="came back to its prompt"):
        flash(ModelWire(BootLoader(other, Mute)))


def test_another_loaders_words_are_set_in_the_board_file(flash, tmp_path):
    changes = [("Waiting for application S-Record", "Send now"), ("Application started", "Off we go")]
    path = edited_board(tmp_path, *changes, ("xon = 0x11", "xon = 0x06"))
    flash(ModelWire(BootLoader(read_board(path), Mute)), board=str(path))
    with pytest.raises(BoardError, match="no loader answered|did not say"):
        flash(ModelWire(BootLoader(read_board(path), Mute)))


def fed(lines, pause=0.6):
    wire = ModelWire()
    said = wire.idle(0.2)
    for line in lines:
        wire.write(line.encode() + b"\r\n")
        said += wire.idle(pause)
    return wire.device, said + wire.idle(1)


def test_the_model_fails_a_sender_that_ignores_xoff():
    lines = combined(CODE, LOADER_WORDS, most=16)
    # With no pause at all, and with one for the erase alone.
    for batches in (["\r\n".join(lines)], [lines[0], "\r\n".join(lines[1:])]):
        device, said = fed(batches)
        assert device.errors[0] == 5 and b"Error # 0005" in said and device.program != CODE


def test_the_model_has_the_reported_habits():
    code, end = record(3, 0, b"\1\2"), record(7, 0)
    assert fed([record(3, 8, b"ab"), code, end])[0].program == {0: 0x0201}
    device, said = fed([images.BOTH, record(3, 0, b"odd"), end])
    assert not device.errors and b"Loaded" not in said
    device, said = fed([images.BOTH, code, end])
    assert said.index(b"Application started") < said.rindex(b"Waiting") and not device.running
    assert fed([images.BOTH, record(3, 0x3FFF7, b"\x0a\xe7"), end])[0].is_locked
    for line, number in (
        ("S3 0", 2),
        ("S1030000FC", 3),
        (code[:-1] + "0", 4),
        (record(3, 0x40000, b"ab"), 6),
    ):
        assert fed([images.BOTH, line, end])[0].errors[0] == number
