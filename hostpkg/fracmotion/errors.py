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
