import pytest

from board.bench import ENCODERS, MIXED, edited_board
from fracgen.board import port_files, read_board
from fracgen.errors import InputError


def line_of(path, text):
    return path.read_text().split(text)[0].count("\n") + 1


def test_the_bundled_board():
    board = read_board()
    assert (board.name, board.baud, board.input_count, board.output_count) == ("mc56f8367evm", 115200, 4, 4)
    assert (board.program_words, board.constant_words, board.ram_words) == (0x3FFF7 - 0xAC, 0x3FFD, 0x3FFF)
    assert board.vectors[58] == "board_tick_interrupt"
    assert [board.vectors[n].split("_")[1] for n in (68, 71, 72)] == ["transmit", "receive", "receive"]


def test_a_copy_takes_the_bundled_c_unless_it_has_its_own(tmp_path):
    bundled = port_files(read_board(), MIXED)
    path = edited_board(tmp_path, ('"mc56f8367evm"', '"*/ mine"'))
    assert port_files(read_board(path), MIXED) == bundled
    (tmp_path / "board_serial.c").write_text("/* mine */\n")
    (tmp_path / "unrelated.c").write_text("int x;\n")
    assert port_files(read_board(tmp_path), MIXED) == {**bundled, "board_serial.c": "/* mine */\n"}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            'direction = "A3"',
            'direction = "C8"',
            "C8 is used twice: by actuator 4's direction, and by drives.enable",
        ),
        ('home = "F4"', 'home = "E11"', r"E11 is used twice: .* actuator 3's encoder \(timerD01\) on line"),
        ('brake = "C9"', 'brake = "E1"', "E1 is used twice: .* serial port SCI0"),
        ('"E6", "E7"]', '"E6", "E6"]', "E6 is used twice: by digital output 4, and by digital output 3"),
        ('["D8", "D9"]', '["D8", "F0"]', "F0 is used twice: by reserved_pins"),
        ('encoder = "timerC01"', 'encoder = "decoder0" ', "counter decoder0 is used twice"),
        ('tick_timer = "C2"', 'tick_timer = "D2"', "timer D2 is used twice: by the tick"),
        ('servo = "PWMB2"', 'servo = "PWMA0"', "PWMA0 is used twice"),
        ('analog = "ANA2"', 'analog = "ANB0" ', "ANB0 is used twice: .* force sensor"),
        ('stop = "F12"', 'stop = "C11"', "unknown pin 'C11' for controls.stop"),
        ('stop = "F12"', 'stop = "F12); x("', "unknown pin"),
        ('pwm = "PWMA5"', 'pwm = "PWMA6"', "unknown pin 'PWMA6'"),
        ('"timerA23"\n', '"timerA32"\n', "unknown counter 'timerA32'.*\n  Did you mean"),
        ('["C2", "C3"]', '["C2", "G3"]', "unknown pin 'G3' for timerB23"),
        ('direction = "A1"', 'directoin = "A1"', "unknown key 'directoin'.*\n  Did you mean 'direction'"),
        ("baud = 115200", "baud = 500000", "cannot come within 2% of 500000 baud"),
        ("stop_fault_pin = 0", "stop_fault_pin = 4", "less than or equal to 3"),
        ("crystal_hz = 8000000", "crystal_hz = 7372800", "cannot make 60 MHz"),
        ("[0x4000, 0x7FFF]", "[0x3000, 0x7FFF]", "data_flash overlaps data_ram"),
        ("[0x0000, 0x3FFF]", "[0x3FFF, 0x0000]", "ends before it begins"),
        ("[0x3FFF7, 0x3FFFF]", "[0x4FFF7, 0x4FFFF]", "must be the last words of program_flash"),
        ("[0x7FFD, 0x7FFF]", "[0x7FFE, 0x7FFF]", "must be three words"),
        ("[0x00000, 0x3FFFF]", "[0x00010, 0x3FFFF]", "must begin at a multiple of 128"),
        ("delay_seconds = 5", "delay_seconds = 0", "greater than or equal to 1"),
        ("xoff = 0x13", "xoff = 0x11", "the same character"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, old, new, cause):
    path = edited_board(tmp_path, (old, new))
    with pytest.raises(InputError, match=cause) as refusal:
        read_board(path)
    assert str(refusal.value).startswith(f"{path}:{line_of(path, new)}: ")


def test_a_missing_key_or_file(tmp_path):
    with pytest.raises(InputError, match="no such board file"):
        read_board(tmp_path)
    with pytest.raises(InputError, match="'brake' is missing in drives\n.*board.toml has every key"):
        read_board(edited_board(tmp_path, ('brake = "C9"', "")))


def test_more_actuators_than_the_chip_can_drive(tmp_path):
    with pytest.raises(InputError, match="13 actuators, and the chip has PWM pins for 12"):
        read_board(edited_board(tmp_path, ("[memory]", "[[actuator]]\n" * 7 + "[memory]")))


@pytest.mark.parametrize(
    ("changes", "channels", "cause"),
    [
        ([], ["servo"] * 7, "has 7 actuators, but this board wires 6"),
        ([], ["stepper"], "unknown kind of channel 'stepper'"),
        ([('home = "F2"', "")], ENCODERS, "actuator 3 has no 'home'"),
        ([('servo = "PWMB3"', 'servo = "PWMA3"')], MIXED, "shares its PWM module with an H-bridge"),
    ],
)
def test_a_machine_that_the_wiring_cannot_drive(tmp_path, changes, channels, cause):
    board = read_board(edited_board(tmp_path, *changes))
    with pytest.raises(InputError, match=cause):
        port_files(board, channels)
