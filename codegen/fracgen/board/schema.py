"""The keys of a board file."""

from typing import Annotated, Literal

from pydantic import Field

from fracgen.robot.tomlfile import Table

Level = Literal["low", "high"]
Bit = Annotated[int, Field(strict=True, ge=0, le=1)]
TwoBits = Annotated[int, Field(strict=True, ge=0, le=3)]
Width = Annotated[int, Field(strict=True, ge=0, le=16)]
Address = Annotated[int, Field(strict=True, ge=0, le=0xFFFFFF)]
Control = Annotated[int, Field(strict=True, ge=1, le=31)]
Phrase = Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,250}$")]
Region = tuple[Address, Address]
Phases = tuple[str, str]


class Serial(Table):
    port: Literal["SCI0", "SCI1"]
    baud: Annotated[int, Field(strict=True, ge=600, le=1_000_000)]


class Drives(Table):
    enable: str
    brake: str
    gripper: str
    bridge_hz: Annotated[int, Field(strict=True, ge=2000, le=100_000)]


class Controls(Table):
    stop: str
    limit: str
    start: str
    stop_fault_pin: TwoBits
    home_active: Level


class Signals(Table):
    force: str
    inputs: Annotated[tuple[str, ...], Field(max_length=16)]
    inputs_active: Level
    outputs: Annotated[tuple[str, ...], Field(max_length=16)]


class Actuator(Table):
    pwm: str | None = None
    direction: str | None = None
    encoder: str | None = None
    home: str | None = None
    analog: str | None = None
    servo: str | None = None


class Memory(Table):
    program_flash: Region
    flash_configuration: Region
    boot_flash: Region
    program_ram: Region
    data_ram: Region
    data_flash: Region
    boot_configuration: Region


class PortWidths(Table):
    A: Width
    B: Width
    C: Width
    D: Width
    E: Width
    F: Width


class CounterPins(Table):
    decoder0: Phases
    decoder1: Phases
    timerD01: Phases
    timerD23: Phases
    timerC01: Phases
    timerA23: Phases
    timerB23: Phases


class Chip(Table):
    crystal_hz: Annotated[int, Field(strict=True, ge=2_000_000, le=10_000_000)]
    port_widths: PortWidths
    reserved_pins: tuple[str, ...]
    tick_timer: str
    timer_period_extra: Bit
    adc_limit_hz: Annotated[int, Field(strict=True, ge=1_000_000, le=30_000_000)]
    fault_latch_mode: Bit
    decoder_pass_mode: TwoBits
    decoder_filter: Annotated[int, Field(strict=True, ge=0, le=255)]
    counter_pins: CounterPins


class Loader(Table):
    port: Literal["SCI0", "SCI1"]
    baud: Annotated[int, Field(strict=True, ge=600, le=1_000_000)]
    xon: Control
    xoff: Control
    banner: Phrase
    ready: Phrase
    loaded: Phrase
    started: Phrase
    error: Phrase
    errors: Annotated[tuple[Phrase, ...], Field(max_length=64)]
    overrun_error: Annotated[int, Field(strict=True, ge=0, le=0xFFFF)]
    data_offset: Annotated[int, Field(strict=True, ge=0x100000, le=0xFF000000)]
    record_words: Annotated[int, Field(strict=True, ge=1, le=125)]
    entry_low_word_first: Annotated[bool, Field(strict=True)]
    delay_base: Annotated[int, Field(strict=True, ge=0, le=0xFF00, multiple_of=256)]
    delay_seconds: Annotated[int, Field(strict=True, ge=1, le=254)]
    timeout_seconds: Annotated[float, Field(strict=True, ge=0.1, le=600)]


class Jtag(Table):
    fflash_config: Phrase
    fflash_probe: Literal["USB", "LPT1"]
    fflash_driver: Annotated[str, Field(pattern=r"^[^\x00-\x1f]*$")]
    usbdm_device: Annotated[str, Field(pattern=r"^\w{1,40}$")]


class Settings(Table):
    name: Annotated[str, Field(min_length=1, max_length=80)]
    serial: Serial
    drives: Drives
    controls: Controls
    signals: Signals
    actuator: tuple[Actuator, ...]
    memory: Memory
    chip: Chip
    loader: Loader
    jtag: Jtag
