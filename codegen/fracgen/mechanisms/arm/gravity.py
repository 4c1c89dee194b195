"""The torque or force at each joint that holds an arm still."""

import math

import numpy as np

from fracgen.graph.nodes import FORCE, NUMBER, TORQUE, Claim, Errors, Kernel, Node
from fracgen.graph.ranges import largest_seen
from fracgen.graph.tracing import Graph
from fracgen.mechanisms.arm.chain import Chain, mapped, named, sine_and_cosine, turned
from fracgen.mechanisms.scales import MM

SHARE_OF_PEAK = 0.005
# A joint that gravity does not load has no peak of its own to be measured by.
_SHARE_OF_LARGEST_PEAK = 1e-6


def gravity_kernel(chain: Chain) -> Kernel | None:
    """Gravity's direction goes out along the chain, and the moment of everything beyond comes back in."""
    bodies, strength = [joint.body for joint in chain.robot.joints], math.hypot(*chain.robot.gravity)
    if not any(body.mass for body in bodies):
        return None
    graph = Graph()
    joints, turns, downs = chain.joint_inputs(graph), {}, []
    down = [graph.value(part / (strength or 1)) for part in chain.robot.gravity.tolist()]
    for j, previous in enumerate([chain.base, *chain.links[:-1]]):
        down = named(mapped(previous[:3, :3].T, down), f"down_before{j + 1}", NUMBER, 1)
        if chain.kinds[j] == "R":
            turns[j] = sine, cosine = sine_and_cosine(joints[j] + chain.offsets[j], f"angle{j + 1}")
            down = named(turned(down, -sine, cosine), f"down{j + 1}", NUMBER, 1)
        downs.append(down)

    moment, weight, efforts = [graph.value(0.0)] * 3, 0.0, {}
    for j in reversed(range(chain.count)):
        centre = chain.body_frames[j] @ [*bodies[j].com / MM, 1]
        own = ((weight * chain.links[j][:3, 3] + bodies[j].mass * strength * centre[:3]) * MM).tolist()
        moment = [part + extra for part, extra in zip(mapped(chain.links[j], moment), own, strict=True)]
        moment, weight = named(moment, f"moment{j + 1}", TORQUE), weight + bodies[j].mass * strength
        if chain.kinds[j] == "R":
            efforts[j] = moment[1] * downs[j][0] - moment[0] * downs[j][1]
            moment = turned(moment, *turns[j])
        else:
            efforts[j] = -weight * downs[j][2]
            moment[2] += weight * MM * joints[j]
    units = [TORQUE if kind == "R" else FORCE for kind in chain.kinds]
    nodes = [graph.output(f"tau{j + 1}", units[j], efforts[j]) for j in range(chain.count)]
    kernel = graph.kernel("gravity", "The torque or force at each joint that holds the arm against gravity.")
    peaks = largest_seen(kernel, nodes, np.array(chain.limits))
    floor = _SHARE_OF_LARGEST_PEAK * max(weight * chain.reach(0) * MM, *peaks, 1e-3)
    for j, (node, peak) in enumerate(zip(nodes, peaks, strict=True)):
        kernel.claims.append(
            _claim(f"gravity load on joint {j + 1}", node, units[j], max(SHARE_OF_PEAK * peak, floor))
        )
    return kernel


def _claim(name: str, node: Node, unit: str, tolerance: float) -> Claim:
    def bound(errors: Errors) -> float:
        return errors.total(node)

    return Claim(name, unit, tolerance, bound)
