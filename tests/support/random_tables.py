"""Random arm files of each family that has a closed form, and chains that have none."""

import json

import numpy as np

FAMILIES = ["elbow", "oblique", "stanford", "cylindrical", "column and wrist", "scara"]
SKEW_FAMILIES = ["skew", "skew, 1 meets 2", "skew, 1 along 2", "skew, 2 meets 3", "skew, 2 nearly along 3"]


def random_table(path, family, seed, masses=False):
    rng = np.random.default_rng([seed, len(family)])

    def length(chance=1.0):
        return rng.uniform(80, 500) * rng.choice([-1, 1, 1]) * (rng.random() < chance)

    def square():
        return rng.choice([-90, 90])

    def slant():
        return square() * rng.uniform(0.4, 1.5)

    def level():
        return rng.choice([0, 180])

    def anything(kind="R"):
        return kind, length(0.6) / 3, length(0.5) / 3, rng.choice([0, 90, slant()])

    # Standard rows: kind, d, a, alpha.
    twist = slant if family == "oblique" else square
    wrist = [("R", length(), 0, twist()), ("R", 0, 0, twist()), anything()]
    shoulder = ("R", length(0.7), length(0.5) / 3, twist())
    column = [(kind, length(0.5), length(0.5) / 3) for kind in rng.permutation(["R", "P"])]
    column = [(*column[0], level()), (*column[1], rng.choice([square(), slant()])), anything("P")]
    scara = [("R", length(0.5), length(), level()) for _ in range(rng.choice([2, 3, 3, 3]))]
    scara.insert(rng.integers(len(scara) + 1), ("P", length(0.5), 0, level()))
    rows = {
        "stanford": [shoulder, ("R", length(0.7) / 2, length(0.3) / 3, square()), anything("P"), *wrist],
        "cylindrical": column + [anything()] * rng.integers(2),
        "column and wrist": column + wrist,
        "scara": scara,
        "any": [anything(rng.choice(["R", "R", "P"])) for _ in range(rng.integers(1, 9))],
    }.get(family) or [
        shoulder,
        ("R", length(0.5) / 3, length(), level()),
        ("R", length(0.3) / 3, length(0.6) / 4, twist()),
        *wrist,
    ]
    if family in SKEW_FAMILIES:
        offset, twist = length() / 3 * ("1 meets 2" not in family), slant() * ("1 along 2" not in family)
        upper, bend = length() * ("2 meets 3" not in family), slant() / (300 if "nearly" in family else 1)
        rows[:2] = ("R", length(0.7), offset, twist), ("R", length() / 3, upper, bend)

    modified = rng.random() < 0.5
    top = {
        "kind": "arm",
        "convention": "modified" if modified else "standard",
        "rotation": "".join(rng.permutation(list("xyz"))),
    }
    for key in ("base", "tool"):
        top[key] = (rng.uniform(-150, 150, 6) * (rng.random() < 0.6)).tolist()
    tables = [top]
    for j, (kind, d, a, alpha) in enumerate(rows):
        if modified:
            a, alpha = rows[j - 1][2:] if j else (length(0.3), rng.choice([0, slant()]))
        low = rng.uniform(-100, 300) if kind == "P" else rng.choice([-180, rng.uniform(-280, -40)])
        high = low + rng.uniform(200, 700) if kind == "P" else rng.choice([180, rng.uniform(40, 280)])
        joint = {
            "type": "revolute" if kind == "R" else "prismatic",
            "d": float(d),
            "a": float(a),
            "alpha": float(alpha),
        }
        joint |= {"theta": float(rng.choice([0, 0, 90, slant()])), "limits": [float(low), float(high)]}
        tables.append(
            joint
            | ({"mass": rng.uniform(0.1, 20), "com": rng.uniform(-99, 99, 3).tolist()} if masses else {})
        )
    blocks = ["".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items()) for table in tables]
    path.write_text("[[joint]]\n".join(blocks))
    return path
