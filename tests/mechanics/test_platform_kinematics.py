import json
import warnings

import numpy as np
import pytest

import fracmotion
from support.robots import POSE_IN_SI, THESIS_TABLE, write_platform


@pytest.mark.parametrize(("pose", "legs"), THESIS_TABLE)
def test_thesis_table(pose, legs):
    assert fracmotion.load("stewart").inverse(np.multiply(pose, POSE_IN_SI)) * 1e3 == pytest.approx(
        legs, abs=0.0051
    )


@pytest.mark.parametrize("order", ["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"])
def test_any_order_origin_and_pivot_against_matrices(tmp_path, order):
    rng = np.random.default_rng(1)
    base, platform, (origin, pivot) = (
        rng.normal(0, 20, (6, 3)),
        rng.normal(0, 9, (6, 3)),
        rng.normal(0, 5, (2, 3)),
    )
    geometry = {"base": base, "platform": platform, "origin": origin, "pivot": pivot}
    geometry = {key: value.tolist() for key, value in geometry.items()}
    path = write_platform(
        tmp_path / "r.toml", geometry, [[-3, 3]] * 6, rotation=order, length_unit="in", angle_unit="rad"
    )
    position, angles = np.array([1.0, -2.0, 2.5]), {"x": 0.3, "y": -0.7, "z": 1.1}
    rotation = np.eye(3)
    for axis in order:
        cross = np.cross(np.eye(3), np.eye(3)["xyz".index(axis)])
        rotation = rotation @ (
            np.eye(3) + np.sin(angles[axis]) * cross + (1 - np.cos(angles[axis])) * cross @ cross
        )
    expected = (
        np.linalg.norm(origin + position + pivot + (platform - pivot) @ rotation.T - base, axis=1) * 0.0254
    )
    robot, pose = fracmotion.load(path), [*position * 0.0254, *angles.values()]
    assert robot.inverse(pose) == pytest.approx(expected, abs=1e-12)
    assert fracmotion.build(robot).inverse(pose) == pytest.approx(expected, abs=1e-4)


def published(reference_data):
    for entry in json.loads((reference_data / "hexapods.json").read_text())["platforms"]:
        geometry = {key: entry[key] for key in ("base", "platform", "origin", "pivot")}
        top = {"rotation": entry["rotation"].replace("R", "").replace("*", ""), "length_unit": "in"}
        (case,) = entry["published"]
        angles = np.degrees(case["pose"][3:]) if entry["angle_unit"] == "rad" else case["pose"][3:]
        yield entry, case, geometry, top, np.array([*case["pose"][:3], *angles])


@pytest.mark.filterwarnings("ignore::fracmotion.GeometryWarning")
def test_published_hexapods(tmp_path, reference_data):
    checked = []
    for entry, case, geometry, top, pose in published(reference_data):
        workspace = np.column_stack([pose - 1, pose + 1]).tolist()
        pose = pose * ([0.0254] * 3 + [np.pi / 180] * 3)
        robot = fracmotion.load(write_platform(tmp_path / "legs.toml", geometry, workspace, **top))
        assert robot.inverse(pose) / 0.0254 == pytest.approx(case["leg_lengths"], abs=case["tolerance"])
        in_c = fracmotion.build(robot).inverse(pose) / 0.0254
        assert in_c == pytest.approx(case["leg_lengths"], abs=case["tolerance"] + 0.1 / 25.4)
        checked.append("legs")
        if "horn_angles_rad" in case:
            geometry |= {
                "horn": entry["horn_length"],
                "rod": entry["rod_length"],
                "horn_azimuth": entry["horn_azimuth_deg"],
            }
            robot = fracmotion.load(
                write_platform(tmp_path / "horns.toml", geometry, workspace, tolerance=1e-4, **top)
            )
            assert robot.inverse(pose) == pytest.approx(case["horn_angles_rad"], abs=case["tolerance"])
            assert fracmotion.build(robot).inverse(pose) == pytest.approx(case["horn_angles_rad"], abs=1e-4)
            checked.append("horns")
    assert checked == ["legs", "legs", "horns"]


def test_similar_plates_draw_a_warning_and_bundled_robots_none(tmp_path):
    turns = np.radians([-13, 13, 107, 133, 227, 253])
    ring = np.column_stack([np.cos(turns), np.sin(turns), np.zeros(6)])
    geometry = {
        "base": (200 * ring).tolist(),
        "platform": np.round(150 * ring, 1).tolist(),
        "origin": [0, 0, 300],
    }
    with pytest.warns(fracmotion.GeometryWarning, match="nearly singular"):
        fracmotion.load(write_platform(tmp_path / "r.toml", geometry, [[-5, 5]] * 6))
    with warnings.catch_warnings(action="error"):
        fracmotion.load("stewart")
        fracmotion.load("stewart-servo")


def near_home(robot, count, share):
    width = np.diff(robot.workspace, axis=1)[:, 0]
    return robot.home + np.random.default_rng(2).uniform(-0.5, 0.5, (count, 6)) * width * share


@pytest.mark.parametrize("name", ["stewart", "stewart-servo"])
def test_jacobian_is_the_derivative(name):
    robot = fracmotion.load(name)
    poses, nudges = near_home(robot, 20, 0.3), 1e-6 * np.eye(6)
    slopes = (robot.inverse(poses[:, None] + nudges) - robot.inverse(poses[:, None] - nudges)) / 2e-6
    assert robot.jacobian(poses) == pytest.approx(slopes.transpose(0, 2, 1), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("name", ["stewart", "stewart-servo"])
def test_forward_undoes_inverse(name):
    robot = fracmotion.load(name)
    poses = near_home(robot, 3000, 0.3)
    assert robot.forward(robot.inverse(poses)) == pytest.approx(poses, abs=1e-10)


def test_forward_finds_poses_beyond_a_singularity_from_nearby():
    robot = fracmotion.load("stewart")
    for pose, _ in THESIS_TABLE:
        pose = np.multiply(pose, POSE_IN_SI)
        assert robot.forward(robot.inverse(pose), near=pose + 1e-3) == pytest.approx(pose, abs=1e-9)


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ([0.4625] * 6, "singular"),
        ([0.1] * 6, "no pose"),
        ([0.6] * 5 + [np.nan], "not a finite"),
        ([-0.6] * 6, "no pose"),
    ],
)
def test_a_failed_solve_is_named_and_spoils_nothing(legs, reason):
    robot = fracmotion.load("stewart")
    good = robot.inverse(robot.home + 0.01)
    with pytest.raises(fracmotion.OutOfReach, match=f"row 1: .*{reason}"):
        robot.forward([good, legs, good], near=robot.home)
    poses = robot.forward([good, legs, good], near=robot.home, strict=False)
    assert np.isnan(poses[1]).all()
    assert poses[[0, 2]] == pytest.approx(np.tile(robot.home + 0.01, (2, 1)))


def test_a_horn_that_cannot_reach_is_named():
    with pytest.raises(fracmotion.OutOfReach, match="horn 1 and its rod"):
        fracmotion.load("stewart-servo").inverse([0, 0, 0.05, 0, 0, 0])


def test_shapes():
    robot = fracmotion.load("stewart")
    assert robot.inverse(np.empty((0, 6))).shape == (0, 6)
    assert robot.jacobian(np.broadcast_to(robot.home, (2, 3, 6))).shape == (2, 3, 6, 6)
    with pytest.raises(fracmotion.InputError, match="needs 6 values"):
        robot.inverse([1, 2, 3])
