"""A Stewart platform, with linear legs or servo horns, in floating point."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from fracgen.robot.common import Floats
from fracgen.robot.platform import LEGS, PlatformDescription
from fracmotion.errors import GeometryWarning
from fracmotion.mechanics import platform_kinematics as kinematics
from fracmotion.mechanics.samples import as_batch, as_batches, deliver

NEARLY_SINGULAR = 200.0
"""The condition number at home from which a geometry draws a warning. Sound designs are below 20."""

_REASONS = {
    kinematics.NOT_FINITE: "a value is not a finite number",
    kinematics.SINGULAR: "the platform is singular there: its actuators do not hold it in one pose",
    kinematics.NO_SOLUTION: "no pose near the starting one fits these actuator positions",
} | {kinematics.HORN_SHORT + leg: f"horn {leg + 1} and its rod cannot reach this pose" for leg in range(LEGS)}


class Platform:
    """Poses are x, y, z, rx, ry, rz; actuators are leg lengths or horn angles. All in metres and radians."""

    def __init__(self, description: PlatformDescription) -> None:
        self._description = description
        arms = description.platform - description.pivot
        first, second, third = ("xyz".index(axis) for axis in description.rotation)
        horns = description.horns
        self._geometry = kinematics.Geometry(
            base=description.base - description.origin - description.pivot,
            arms=arms,
            order=(first, second, third),
            horn=horns.length if horns else 0.0,
            rod=horns.rod if horns else 0.0,
            azimuth=horns.azimuth if horns else np.zeros(LEGS),
            radius=float(np.linalg.norm(arms - arms.mean(axis=0), axis=1).mean()) or 1.0,
        )
        self._warn_if_doubtful()

    def __repr__(self) -> str:
        return f"<{self._description.kind} platform {self.name!r}>"

    @property
    def name(self) -> str:
        return self._description.name

    @property
    def tolerance(self) -> float:
        return self._description.tolerance

    @property
    def home(self) -> Floats:
        return self._description.home.copy()

    @property
    def workspace(self) -> Floats:
        """One row for each pose axis: low, high."""
        return self._description.workspace.copy()

    def inverse(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """The actuator positions that hold a pose. Neither the workspace nor the travel limits it."""
        poses, leading = as_batch(pose, (6,), "a pose")
        actuators, status = self._inverse(poses)
        return deliver(actuators, leading, status, lambda row: _REASONS[status[row]], strict)

    def forward(self, actuators: ArrayLike, near: ArrayLike | None = None, *, strict: bool = True) -> Floats:
        """The pose at these actuator positions, found from `near` (default home) without crossing a singularity."""
        start = self.home if near is None else near
        (rows, poses), leading = as_batches((actuators, (LEGS,), "actuators"), (start, (6,), "near"))
        poses, status = poses.copy(), np.empty(len(rows), np.int64)
        kinematics.forward(self._geometry, rows, poses, status)
        return deliver(poses, leading, status, lambda row: _REASONS[status[row]], strict)

    def jacobian(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """The derivative of each actuator (rows) by each of the pose's six numbers (columns)."""
        poses, leading = as_batch(pose, (6,), "a pose")
        actuators, status = self._inverse(poses)
        slopes, _, leverage = self._linearise(poses, actuators)
        with np.errstate(all="ignore"):
            jacobians = slopes / leverage[:, :, None]
        status[(status == 0) & ~np.isfinite(jacobians).all(axis=(1, 2))] = kinematics.SINGULAR
        return deliver(jacobians, leading, status, lambda row: _REASONS[status[row]], strict)

    def _inverse(self, poses: Floats) -> tuple[Floats, kinematics.Statuses]:
        actuators, status = np.empty((len(poses), LEGS)), np.empty(len(poses), np.int64)
        kinematics.inverse(self._geometry, poses, actuators, status)
        return actuators, status

    def _linearise(self, poses: Floats, actuators: Floats) -> tuple[Floats, Floats, Floats]:
        """For each leg or rod: its length's derivative by the pose, its misfit, and its actuator's leverage."""
        slopes = np.empty((len(poses), LEGS, 6))
        misfit, leverage = np.empty((2, len(poses), LEGS))
        kinematics.linearise(self._geometry, poses, actuators, slopes, misfit, leverage)
        return slopes, misfit, leverage

    def _warn_if_doubtful(self) -> None:
        home = self.home[None]
        actuators, status = self._inverse(home)
        if status[0]:
            doubt = f"at home, {_REASONS[status[0]]}. Check horn, rod, origin and home."
        else:
            slopes = np.nan_to_num(self._linearise(home, actuators)[0][0])
            # Moments are taken about the anchors' centre, so that a distant pivot does not count.
            offset = np.cross(self._geometry.arms.mean(axis=0), slopes[:, :3])
            slopes[:, 3:] = (slopes[:, 3:] - offset) / self._geometry.radius
            condition = np.linalg.cond(slopes)
            if condition < NEARLY_SINGULAR:
                return
            doubt = (
                f"the geometry is nearly singular at home (condition number {condition:.3g}): the platform "
                "will be floppy and its legs overloaded. Give base and platform less similar shapes, or raise home."
            )
        warnings.warn(f"{self._description.file.path}: {doubt}", GeometryWarning, stacklevel=5)
