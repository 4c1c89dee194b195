"""Each mechanism's kinematics, written once as mathematics. Lengths are in mm, angles in fractions of pi."""

from fracgen.graph.nodes import Kernel
from fracgen.mechanisms.platform import platform_kernels
from fracgen.robot.common import Description
from fracgen.robot.platform import PlatformDescription


def kernels_for(description: Description) -> list[Kernel]:
    assert isinstance(description, PlatformDescription)
    return platform_kernels(description)
