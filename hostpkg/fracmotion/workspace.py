"""Where a robot can go: its travel from home along each axis, and maps of its reach."""

from typing import Any, NamedTuple

import numpy as np

from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracmotion.mechanics.arm.inverse import AFTER_THE_LAST
from fracmotion.verification.singular import SingularValues

OUT, NEARLY_SINGULAR, CLEAR = range(3)
CELLS = 61
_STEPS = 2000
_ARM_SAMPLES = 150_000
# In radians or metres, between two of the steps.
_JUMP = 0.2


class End(NamedTuple):
    distance: float
    """From home, with its sign."""
    cause: str


class Map(NamedTuple):
    title: str
    across: str
    up: str
    xs: Floats
    ys: Floats
    cells: np.ndarray
    """By row from the bottom, then column."""


def travel_from_home(robot: Any) -> list[tuple[End, End]]:
    """For each pose axis alone, both ways, as far as a straight move may go."""
    scan = _arm_end if isinstance(robot._description, ArmDescription) else _platform_end
    return [(scan(robot, axis, -1), scan(robot, axis, 1)) for axis in range(6)]


def maps(robot: Any) -> list[Map]:
    return _arm_maps(robot) if isinstance(robot._description, ArmDescription) else _platform_maps(robot)


def _first_failure(distances: Floats, failures: dict[str, np.ndarray], otherwise: str) -> End:
    firsts = {cause: int(failed.argmax()) for cause, failed in failures.items() if failed.any()}
    cause = min(firsts, key=lambda cause: firsts[cause], default=otherwise)
    return End(float(distances[max(firsts.get(cause, len(distances)) - 1, 0)]) + 0.0, cause)


def _platform_failures(robot: Any, poses: Floats) -> dict[str, np.ndarray]:
    actuators, (low, high) = robot.inverse(poses, strict=False), robot._description.travel.T
    return {
        "reach": np.isnan(actuators[:, 0]),
        "travel": ((actuators < low) | (actuators > high)).any(axis=1),
        "singularity": ~robot._is_firm(poses, np.nan_to_num(actuators)),
    }


def _platform_end(robot: Any, axis: int, way: int) -> End:
    distances = np.linspace(0, robot.workspace[axis, int(way > 0)] - robot.home[axis], _STEPS + 1)
    failures = _platform_failures(robot, robot.home + np.outer(distances, np.eye(6)[axis]))
    return _first_failure(distances, failures, "workspace")


def _platform_maps(robot: Any) -> list[Map]:
    """Slices through home. The last two show how the singularities close in as it tilts and turns."""
    found, names = [], ("x", "y", "z", "rx", "ry", "rz")
    for across, up in ((0, 2), (0, 1), (3, 2), (5, 2)):
        xs, ys = (np.linspace(low, high, CELLS) for low, high in robot.workspace[[across, up]])
        poses = np.tile(robot.home, (CELLS, CELLS, 1))
        poses[:, :, across], poses[:, :, up] = xs, ys[:, None]
        failures = _platform_failures(robot, poses.reshape(-1, 6))
        cells = np.select(
            [failures["reach"] | failures["travel"], failures["singularity"]], [OUT, NEARLY_SINGULAR], CLEAR
        )
        title = f"{names[up]} against {names[across]}, with the rest as at home"
        found.append(Map(title, names[across], names[up], xs, ys, cells.reshape(CELLS, CELLS)))
    return found


def _arm_end(robot: Any, axis: int, way: int) -> End:
    """The tool slides along, or turns about, one of the world's axes. With few joints, it may turn as it slides."""
    start, solver = robot.forward(robot.home), robot._solver
    distances = way * np.linspace(0, 2 * _arm_size(robot) if axis < 3 else np.pi, _STEPS // 2 + 1)
    targets = robot.to_matrix(np.outer(distances, np.eye(6)[axis]))
    targets[:, :3, :3], targets[:, :3, 3] = (
        targets[:, :3, :3] @ start[:3, :3],
        targets[:, :3, 3] + start[:3, 3],
    )
    position_only = axis < 3 and len(robot.home) < 6
    q, status = solver.nearest(
        targets, robot.home[None], solver.allowed({}, position_only), position_only, AFTER_THE_LAST
    )
    jumped = np.abs(np.diff(q, axis=0, prepend=q[:1])).max(axis=1) > _JUMP
    return _first_failure(
        distances, {"reach or a limit": status != 0, "a limit or a singularity": jumped}, "half a turn"
    )


def _arm_size(robot: Any) -> float:
    return float(np.ptp(robot.forward(_postures(robot, 500))[:, :3, 3], axis=0).max()) or 1.0


def _postures(robot: Any, count: int) -> Floats:
    return np.random.default_rng(0).uniform(robot.limits[:, 0], robot.limits[:, 1], (count, len(robot.home)))


def _arm_maps(robot: Any) -> list[Map]:
    """Where the tool can be in any orientation. A cell is nearly singular if most postures that reach it are."""
    q = _postures(robot, _ARM_SAMPLES)
    (x, y, z), is_singular = robot.forward(q)[:, :3, 3].T, SingularValues(robot).is_singular(q)
    base = robot._description.base
    views = [
        ("From the side", "distance from the base", "z", np.hypot(x - base[0], y - base[1]), z),
        ("From above", "x", "y", x, y),
    ]
    found = []
    for title, across, up, first, second in views:
        reached, *edges = np.histogram2d(second, first, CELLS)
        singular = np.histogram2d(second, first, edges, weights=is_singular)[0]
        ys, xs = ((edge[1:] + edge[:-1]) / 2 for edge in edges)
        cells = np.select([reached == 0, singular > reached / 2], [OUT, NEARLY_SINGULAR], CLEAR)
        found.append(Map(f"{title}, in any orientation", across, up, xs, ys, cells))
    return found
