"""The names that tell an arm's branches apart."""

from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.arm.placing import has_wrist, is_skew, is_upright, placer_for

FLAGS = ("arm", "elbow", "wrist")


def flags_of(chain: Chain) -> dict[str, tuple[str, str]]:
    """The two values of each flag that this arm has."""
    if placer_for(chain) is None:
        return {}
    arm = {"arm": ("front", "back")}
    if has_wrist(chain) and is_skew(chain):
        return {"wrist": ("noflip", "flip")}
    if has_wrist(chain):
        elbows = {"RRR": {"elbow": ("up", "down")}, "RRP": {"elbow": ("out", "reversed")}}
        return arm | elbows.get(chain.kinds[:3], {}) | {"wrist": ("noflip", "flip")}
    upright = [is_upright(chain.between(0, j)) for j in range(chain.count)]
    if all(upright):
        return {"elbow": ("right", "left")} if chain.kinds.count("R") == 3 else {}
    return arm if chain.count == 4 and upright[3] else {}
