"""Failures and warnings of the mechanics."""

from fracgen.errors import FracmotionError


class OutOfReach(FracmotionError, ValueError):
    """A sample cannot be solved. `row` is its index in the batch, or None for a single sample."""

    def __init__(self, reason: str, row: int | None = None) -> None:
        super().__init__(reason if row is None else f"row {row}: {reason}")
        self.reason = reason
        self.row = row


class GeometryWarning(UserWarning):
    """A robot file is usable, but describes a doubtful machine."""


class BoardError(FracmotionError):
    """A board refused a command, or has faulted. `fault` names the fault, or is None for a refusal."""

    def __init__(self, message: str, fault: str | None = None) -> None:
        super().__init__(message)
        self.fault = fault
