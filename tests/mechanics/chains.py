"""Random robot files, and a plain matrix product to judge them by."""

import json
import warnings

import numpy as np

import fracmotion

QUARTER = np.pi / 2


def write_arm(path, joints, **keys):
    keys = {"kind": "arm", "length_unit": "m", "angle_unit": "rad"} | keys
    tables = [keys, *joints]
    blocks = ["\n".join(f"{k} = {json.dumps(np.asarray(v).tolist())}" for k, v in t.items()) for t in tables]
    path.write_text("\n[[joint]]\n".join(blocks) + "\n")
    return path


def load_arm(folder, joints, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fracmotion.GeometryWarning)
        return fracmotion.load(write_arm(folder / "arm.toml", joints, **keys))


def turn(axis, angle):
    c, s = np.cos(angle), np.sin(angle)
    matrix = np.eye(4)
    matrix[:3, :3] = {
        "x": [[1, 0, 0], [0, c, -s], [0, s, c]],
        "y": [[c, 0, s], [0, 1, 0], [-s, 0, c]],
        "z": [[c, -s, 0], [s, c, 0], [0, 0, 1]],
    }[axis]
    return matrix


def shift(x, y, z):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def pose_matrix(pose, rotation="zyx"):
    first, second, third = (turn(axis, pose[3 + "xyz".index(axis)]) for axis in rotation)
    return shift(*pose[:3]) @ first @ second @ third


def frames(joints, keys, q):
    """The base, each link and the tool."""
    rotation = keys.get("rotation", "zyx")
    result = [pose_matrix(keys.get("base", np.zeros(6)), rotation)]
    for joint, value in zip(joints, q, strict=True):
        slides = joint.get("type") == "prismatic"
        along_z = turn("z", joint.get("theta", 0) + value * (not slides))
        along_z = along_z @ shift(0, 0, joint.get("d", 0) + value * slides)
        along_x = turn("x", joint.get("alpha", 0)) @ shift(joint.get("a", 0), 0, 0)
        modified = keys.get("convention") == "modified"
        result.append(result[-1] @ (along_x @ along_z if modified else along_z @ along_x))
    return [*result, result[-1] @ pose_matrix(keys.get("tool", np.zeros(6)), rotation)]


def random_joints(arm, random, count):
    return random.uniform(*arm.limits.T, (count, len(arm.home)))


def random_arm(random, family, count=None):
    """The joints and top-level keys of an arm of this family, with every freedom that the family allows."""

    def length():
        return random.choice([-1, 1]) * random.uniform(0.2, 0.6)

    def maybe():
        return length() / 2 * random.integers(2)

    def square():
        return random.choice([-QUARTER, QUARTER])

    def parallel():
        return random.choice([0, np.pi, -np.pi])

    def oblique():
        return random.choice([-1, 1]) * random.uniform(0.4, 2.7)

    def any_twist():
        return random.choice([square(), parallel(), oblique()])

    # Rows are kind, d, a, alpha, in the standard convention.
    last = ("R", maybe(), maybe(), any_twist())
    wrist = [("R", length(), 0, square()), ("R", 0, 0, square()), last]
    if family == "elbow":
        rows = [("R", maybe(), maybe(), square()), ("R", maybe(), length(), parallel())]
        rows += [("R", maybe(), maybe(), square()), *wrist]
    elif family == "oblique":
        rows = [("R", maybe(), maybe(), oblique()), ("R", maybe(), length(), parallel())]
        rows += [
            ("R", maybe(), maybe(), oblique()),
            ("R", length(), 0, oblique()),
            ("R", 0, 0, oblique()),
            last,
        ]
    elif family == "skew":
        a, alpha = [(0, oblique()), (length(), parallel()), (length(), oblique()), (1e-4, square())][
            random.integers(4)
        ]
        rows = [("R", maybe(), a, alpha), ("R", maybe(), length(), random.choice([square(), oblique()]))]
        rows += [("R", maybe(), maybe(), square()), *wrist]
    elif family == "stanford":
        rows = [("R", maybe(), maybe(), square()), ("R", maybe(), maybe(), square())]
        rows += [("P", maybe(), maybe(), parallel()), *wrist]
    elif family == "cylindrical":
        kinds, twists = [
            ("RPP", (parallel(), square())),
            ("PRP", (parallel(), square())),
            ("RPP", (square(), square())),
        ][order := random.integers(3)]
        rows = [(k, maybe(), maybe(), t) for k, t in zip(kinds, (*twists, any_twist()), strict=True)]
        rows += [[], [last], wrist][random.integers(3)]
    elif family == "scara":
        kinds = list("RRR" if random.random() < 0.8 else "RR")
        kinds.insert(random.integers(len(kinds) + 1), "P")
        rows = [(kind, maybe(), length() if kind == "R" else 0, parallel()) for kind in kinds]
        rows[-1] = (kinds[-1], *last[1:])
    else:
        kinds = random.choice(["R", "R", "P"], count or random.integers(1, 9))
        rows = [(kind, length(), length(), oblique()) for kind in kinds]
    joints = []
    for kind, d, a, alpha in rows:
        theta = random.choice([0, square(), oblique()])
        joints.append({"theta": theta, "d": d, "a": a, "alpha": alpha})
        if kind == "P":
            joints[-1] |= {"type": "prismatic", "limits": [-0.4, 0.9]}
    if family == "cylindrical" and order == 2:
        # With the boom before the lift, only this keeps the lift upright.
        joints[1]["theta"] = parallel()
    keys = {"base": random.uniform(-1, 1, 6), "tool": random.uniform(-0.4, 0.4, 6)}
    keys["rotation"] = "".join(random.permutation(list("xyz")))
    if random.integers(2):
        keys["convention"] = "modified"
        links = [(maybe(), any_twist())] + [(joint["a"], joint["alpha"]) for joint in joints]
        for joint, (a, alpha) in zip(joints, links, strict=False):
            joint |= {"a": a, "alpha": alpha}
    return joints, keys


def with_masses(random, joints, friction=False):
    heavy = []
    for joint in joints:
        cloud = random.normal(0, 0.1, (3, 5))
        spread = cloud @ cloud.T
        inertia = np.trace(spread) * np.eye(3) - spread
        extra = {"mass": random.uniform(0.5, 4), "com": random.uniform(-0.2, 0.2, 3)}
        extra["inertia"] = inertia[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
        extra |= {"gear": random.choice([-30, 50]), "motor_inertia": random.uniform(0, 1e-4)}
        if friction:
            extra |= {"viscous_friction": 1e-4, "coulomb_friction": [0.05, -0.03]}
        heavy.append(joint | extra)
    return heavy
