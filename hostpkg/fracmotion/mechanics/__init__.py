"""Floating-point mechanics in numba: the judge of the generated C, with which they share no formula."""

from fracgen.robot.common import Description
from fracgen.robot.platform import PlatformDescription
from fracmotion.mechanics.platform import Platform


def mechanics_for(description: Description) -> Platform:
    assert isinstance(description, PlatformDescription)
    return Platform(description)
