"""The firmware's files for the serial link."""

from collections.abc import Mapping, Sequence

from fracgen.firmware.axes import Axis, Robot
from fracgen.fixed.analysis import Plan


def link_files(
    robot: Robot, axes: Sequence[Axis], plans: Sequence[Plan], others: Mapping[str, str]
) -> dict[str, str]:
    return {}
