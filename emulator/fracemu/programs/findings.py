"""What the runtime noticed about a program's numbers, in words."""

from dataclasses import dataclass
from enum import Enum

from fracemu.programs.routines import routines
from fracemu.programs.translation import Place

_NEVER_SET = "which the chip starts with clear and the program has not set"


class Kind(Enum):
    """A short name, and the wording. In the order of the enumeration in runtime.c."""

    SATURATED = "saturation", "saturated"
    SATURATED_BY_DEFAULT = "saturation", f"saturated; the result depends on the SA mode bit, {_NEVER_SET}"
    WRAPPED = (
        "mode",
        "overflowed with saturation off (the SA mode bit is clear): it wraps here, and may clamp on the chip",
    )
    NEEDS_SA = "mode", f"gave a result that depends on saturation, the SA mode bit, {_NEVER_SET}"
    LACKS_SA = "mode", "gave a wrong result, because it needs saturation and the SA mode bit is clear"
    NEEDS_R = "mode", f"rounded a tie; the result depends on the R mode bit, {_NEVER_SET}"
    DIVISION = "domain", "was given a division outside its domain, so the result is meaningless"
    OPERAND = "domain", "was given an operand outside its domain"
    CLAMPED = (
        "range",
        "was given a value out of range, and clamped it: a fraction is at least -1 and below 1",
    )
    LEFT_HALF = (
        "quadrant",
        "was given a negative x; it has two quadrants only, so the angle is half a turn from atan2's",
    )
    STRAIGHT_DOWN = "quadrant", "was given x = 0 and a negative y; it gives +0.5 where atan2 gives -0.5"
    NEGATIVE_ROOT = "domain", "was given a negative number, which is outside its domain"
    TABLE_LENGTH = (
        "domain",
        "was given a length outside 256 to 511, for which the vendor's interpolation is wrong",
    )
    TABLE_FOLD = (
        "domain",
        "was given 0x8000, which overflows in the vendor's code; the chip's result may differ",
    )
    MATRIX_SIZE = "domain", "was given a size other than 2 or 3, which the vendor's code does not handle"
    NO_SCALING = "domain", "was given a count of 0, for which the vendor's code writes no result"


@dataclass(frozen=True)
class Finding:
    """`kind` is saturation, mode, domain, range or quadrant."""

    file: str
    line: int
    routine: str
    kind: str
    message: str
    times: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}" + (
            f" ({self.times:,} times)" if self.times > 1 else ""
        )


def describe(kind: Kind, place: Place, times: int, first: tuple[int, ...]) -> Finding:
    """`first` holds the three operands and the result of the first such call."""
    subject, routine = place.routine or "a routine called through a pointer", routines().get(place.routine)
    message = f"{subject} {kind.value[1]}"
    if routine and routine.is_scalar and first:
        message += f". First: {subject}({', '.join(map(str, first[: len(routine.parameters)]))}) = {first[3]}"
    elif kind is Kind.CLAMPED and first:
        message += f". It gave {first[3]}"
    return Finding(place.file, place.line, place.routine, kind.value[0], message, times)
