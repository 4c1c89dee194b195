"""Every message, with its fields. A frame is COBS(code, sequence, stamp, fields, CRC-32), then a zero byte."""

from enum import IntEnum
from typing import NamedTuple

VERSION = 1

LONGEST_BODY = 200
SETPOINT_BITS = 20
SETPOINTS_A_FRAME = 5
STREAM_QUEUE = 256
CLOCKS_A_TICK = 64
"""A setpoint's time is in these."""
HOST_TIMEOUT_TICKS = 90


class Action(IntEnum):
    ARM = 0
    DISARM = 1
    CLEAR_FAULT = 2
    HOME = 3
    START_PROGRAM = 4
    END_STREAM = 5


class Space(IntEnum):
    ACTUATORS = 0
    POSES = 1
    DUTY = 2


class Ending(IntEnum):
    """Why the latest stream ended, or is ending."""

    NOT_YET = 0
    FINISHED = 1
    STOPPED = 2
    STARVED = 3
    HOST_LOST = 4
    REJECTED = 5


class Flag(IntEnum):
    HOMED = 1
    WAKING = 2
    PLANNING = 4
    PROGRAM_RUNNING = 8
    HOST_WAS_LOST = 16
    """Motion was stopped for want of a host, since the latest command."""


class Field(NamedTuple):
    name: str
    kind: str
    """u8, u16, i16, u32 or i32, little-endian; or u20, packed two to five bytes, low bits first."""
    most: int = 0
    """For a list, which must come last and takes the rest of the frame: its greatest length."""

    @property
    def bits(self) -> int:
        return int(self.kind[1:])


class Message(NamedTuple):
    code: int
    name: str
    meaning: str
    fields: tuple[Field, ...]

    @property
    def from_host(self) -> bool:
        return self.code < 0x80


def _message(code: int, name: str, fields: str, meaning: str) -> Message:
    declared = [field.replace("[", ":").rstrip("]").split(":") for field in fields.split()]
    return Message(
        code, name, meaning, tuple(Field(name, kind, *map(int, most)) for name, kind, *most in declared)
    )


# Hello and identity keep their layout in every version, so that a mismatch can always be named.
HELLO = _message(
    0x01, "hello", "session:u16", "Begins a session at this sequence number. Changes nothing else"
)
PING = _message(0x02, "ping", "telemetry:u8", "Says that the host is alive, and whether it wants telemetry")
STOP = _message(
    0x03, "stop", "", "A controlled stop. It overtakes the queue, and voids every earlier command"
)
ASK_KERNEL = _message(
    0x04, "ask_kernel", "ticket:u16 kernel:u8 words:i32[24]", "Runs a kernel on these input words"
)
ASK_INTEGERS = _message(0x05, "ask_integers", "", "Asks how the compiler treats integers")
COMMAND = _message(
    0x40, "command", "action:u8", "Arm, disarm, clear the fault, home, start the program, or end the stream"
)
JOG = _message(
    0x41, "jog", "actuator:u8 share:i16 ticks:i16", "Moves one actuator at a share of its speed, for a time"
)
MOVE = _message(0x42, "move", "kind:u8 target:i32[12]", "Plans a move to a pose or to actuator positions")
BEGIN = _message(
    0x43,
    "begin",
    "space:u8 resumes:u8 lead:u16",
    "Opens a stream, which begins to play `lead` ms after its setpoints begin",
)
SETPOINTS = _message(
    0x44, "setpoints", "words:u20[65]", "For each setpoint: the time since the one before, then its values"
)
IDENTITY = _message(
    0x81,
    "identity",
    "version:u16 session:u16 robot:u32 build_high:u32 build_low:u32 name:u8[24]",
    "Answers hello",
)
STATUS = _message(
    0x82,
    "status",
    "session:u16 answer:u8 state:u8 flags:u8 fault:u16 plan_answer:u8 plan_culprit:u8 line:u16 "
    "ending:u8 credit:u16 played:u32 underruns:u16 longest_tick:u16",
    "Every 10 ms and after each command. Its sequence is the next one wanted; its stamp, the latest one heard",
)
TELEMETRY = _message(
    0x83,
    "telemetry",
    "ticks:u32 state:u8 fault:u16 values:i32[36]",
    "Every 20 ms: each commanded and measured position and duty",
)
KERNEL = _message(0x84, "kernel", "ticket:u16 status:i16 cycles:u16 words:i32[42]", "Answers ask_kernel")
INTEGERS = _message(
    0x85,
    "integers",
    "int_bits:u8 long_bits:u8 char_is_signed:u8 saturates:u8 shifted:i32 quotient:i32 product:i32",
    "Answers ask_integers, with -7 >> 1, -7 / 2, and 40000 * -50000 as the compiler makes them",
)
NOISE = _message(0x86, "noise", "", "The board is hearing bytes that it cannot read")

MESSAGES = {
    message.code: message
    for message in (
        *(HELLO, PING, STOP, ASK_KERNEL, ASK_INTEGERS, COMMAND, JOG, MOVE, BEGIN, SETPOINTS),
        *(IDENTITY, STATUS, TELEMETRY, KERNEL, INTEGERS, NOISE),
    )
}


def manual_table() -> str:
    rows = ["| Code | Message | From | Fields | Meaning |", "|---|---|---|---|---|"]
    for message in MESSAGES.values():
        fields = ", ".join(f"`{field.name}` {field.kind}{'…' * bool(field.most)}" for field in message.fields)
        sender = "host" if message.from_host else "board"
        rows.append(f"| 0x{message.code:02X} | {message.name} | {sender} | {fields} | {message.meaning} |")
    return "\n".join(rows) + "\n"
