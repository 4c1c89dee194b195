"""A robot as points and lines to draw."""

from typing import Any

import numpy as np

from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.scales import MM
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracgen.robot.platform import LEGS
from fracmotion import poses


def scene(robot: Any, times: Floats, coordinates: Floats) -> dict[str, Any]:
    """`coordinates` are a platform's poses or an arm's joint values. The last point of a frame is the tool."""
    is_arm = isinstance(robot._description, ArmDescription)
    points, parts = (_arm if is_arm else _platform)(robot, coordinates)
    low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
    drawn = (points - (low + high) / 2) / (np.linalg.norm(high - low) / 2 or 1)
    return {"times": np.round(times - times[0], 3).tolist(), "frames": np.round(drawn, 4).tolist(), **parts}


def _platform(robot: Any, rows: Floats) -> tuple[Floats, dict[str, Any]]:
    description, frames = robot._description, poses.to_matrix(rows, robot._description.rotation)
    anchors = np.vstack([description.platform, description.platform.mean(axis=0)]) - description.pivot
    tops = (
        anchors @ frames[:, :3, :3].transpose(0, 2, 1)
        + frames[:, None, :3, 3]
        + description.origin
        + description.pivot
    )
    base = np.broadcast_to(description.base, (len(rows), LEGS, 3))
    if horns := description.horns:
        angles = np.nan_to_num(robot.inverse(rows, strict=False))
        reach = np.cos(angles) * np.cos(horns.azimuth), np.cos(angles) * np.sin(horns.azimuth), np.sin(angles)
        knees = base + horns.length * np.stack(reach, axis=-1)
    else:
        # A linear leg's barrel keeps its length while the rod slides.
        spans = tops[:, :LEGS] - base
        lengths = np.linalg.norm(spans, axis=-1, keepdims=True)
        knees = base + spans / lengths * 0.7 * lengths.min()
    lines = [[leg, LEGS + leg, leg, 7] for leg in range(LEGS)] + [
        [LEGS + leg, 2 * LEGS + leg, leg, 3] for leg in range(LEGS)
    ]
    plates = [_outline(description.base).tolist(), (2 * LEGS + _outline(description.platform)).tolist()]
    return np.concatenate([base, knees, tops], axis=1), {"lines": lines, "plates": plates}


def _outline(anchors: Floats) -> np.ndarray:
    x, y, _ = (anchors - anchors.mean(axis=0)).T
    return np.argsort(np.arctan2(y, x))


def _arm(robot: Any, rows: Floats) -> tuple[Floats, dict[str, Any]]:
    chain = Chain(robot._description)
    frames, size = np.tile(chain.base, (len(rows), 1, 1)), chain.reach(0)

    def at(x: float, y: float, z: float) -> Floats:
        return (frames @ [x, y, z, 1])[:, :3]

    points = [at(size / 12 * np.cos(turn), size / 12 * np.sin(turn), 0) for turn in np.arange(12) * np.pi / 6]
    plates, lines = [list(range(len(points)))], []
    points.append(at(0, 0, 0))
    for j, (joint, link) in enumerate(zip(robot._description.joints, chain.links, strict=True)):
        motion = np.zeros((len(rows), 6))
        motion[:, 5 if joint.revolute else 2] = (
            rows[:, j] + joint.theta if joint.revolute else rows[:, j] / MM
        )
        frames = frames @ poses.to_matrix(motion, "zyx")
        # A link runs along its joint's axis, and then across to the next.
        for corner in (at(0, 0, link[2, 3]), at(*link[:3, 3])):
            lines.append([len(points) - 1, len(points), j, 11 - 1.3 * min(j, 5)])
            points.append(corner)
        frames = frames @ link
    tool = len(points) - 1
    for tip in np.eye(3) * size / 18:
        lines.append([tool, len(points), -1, 2])
        points.append(at(*tip))
    return np.stack([*points, points[tool]], axis=1), {"lines": lines, "plates": plates}
