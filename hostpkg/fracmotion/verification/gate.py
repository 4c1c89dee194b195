"""The gate before hardware: this very C must have passed `verify`."""

import contextlib
import hashlib
from collections.abc import Callable

from fracgen.errors import InputError
from fracgen.files import cache_folder, write_atomically
from fracgen.firmware.project import Project
from fracmotion.errors import BoardError

_SAMPLES = 250_000


def require_verified(project: Project, advance: Callable[[float], None] = lambda share: None) -> None:
    """Raises `BoardError` unless the kinematics agree with the floats. A pass is remembered."""
    key = repr((project.kinematics.identity, project.robot.tolerance, project.robot.file.data))
    passed = cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.passed"
    if passed.exists():
        return
    from fracmotion.firmware import firmware_of
    from fracmotion.mechanics import mechanics_for
    from fracmotion.verification.verdict import verify

    verdict = verify(firmware_of(mechanics_for(project.robot), project.kinematics), _SAMPLES, advance=advance)
    if verdict.failures:
        raise BoardError(f"the firmware failed verification, so nothing was sent: {verdict.failures[0]}")
    with contextlib.suppress(InputError):
        write_atomically(passed, "")
