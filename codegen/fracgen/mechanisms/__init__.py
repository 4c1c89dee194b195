"""Each mechanism's kinematics, written once as mathematics. Lengths are in mm, angles in fractions of pi."""

from fracgen.graph.nodes import Kernel
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.arm.forward import forward_kernel
from fracgen.mechanisms.arm.gravity import gravity_kernel
from fracgen.mechanisms.arm.inverse import FINEST_SHARE, inverse_kernel
from fracgen.mechanisms.arm.placing import placer_for
from fracgen.mechanisms.platform import platform_kernels
from fracgen.mechanisms.scales import MM
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Description
from fracgen.robot.platform import PlatformDescription


def kernels_for(description: Description) -> list[Kernel]:
    if isinstance(description, PlatformDescription):
        return platform_kernels(description)
    assert isinstance(description, ArmDescription)
    chain = Chain(description)
    return [kernel for trace in (forward_kernel, inverse_kernel, gravity_kernel) if (kernel := trace(chain))]


def finest_tolerance(description: Description) -> float:
    """In metres: the limit set by kernels that have no proof to set one."""
    if isinstance(description, ArmDescription) and placer_for(chain := Chain(description)):
        return FINEST_SHARE * chain.reach(0) * MM
    return 0.0
