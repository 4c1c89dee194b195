"""Floating-point mechanics in numba: the judge of the generated C, with which they share no formula."""

from typing import Any

from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Description
from fracgen.robot.platform import PlatformDescription


def mechanics_for(description: Description) -> Any:
    """An `Arm` or a `Platform`. Each is imported late, so that neither waits for the other's kernels."""
    if isinstance(description, ArmDescription):
        from fracmotion.mechanics.arm.robot import Arm

        return Arm(description)
    from fracmotion.mechanics.platform import Platform

    assert isinstance(description, PlatformDescription)
    return Platform(description)
