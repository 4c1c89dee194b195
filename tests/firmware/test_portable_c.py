"""The control code gives the same bits with a 16-bit `int`, and has no undefined behaviour."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from fracemu import avr, probe
from fracemu.compiling import write_files
from fracemu.library import support_files
from fracgen.firmware.codes import State
from fracgen.firmware.words import pose_steps
from fracgen.mechanisms.arm.quaternions import from_matrices
from support.boards import built

STRICT = ["-std=c89", "-pedantic-errors", "-Wall", "-Wextra", "-Wshadow", "-Werror", "-Wno-unknown-pragmas"]


def script(name):
    robot = built(name)[0]
    if name == "stewart":
        poses = robot.home + np.outer([1, -0.5], [0.004, 0.003, -0.005, 0.01, 0.01, -0.01])
    else:
        matrices = robot.forward(robot.home + np.outer([1, -0.5], [0.03, 0.02, -0.03, 0.05, 0.04, 0.05]))
        quaternions = from_matrices(matrices)
        poses = np.hstack(
            [matrices[:, :3, 3], quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)]
        )
    rows = np.column_stack(
        [[probe.LINE_TO_POSE, probe.JOINTS_TO_POSE], np.rint(poses / pose_steps(name != "stewart"))]
    )
    return np.concatenate([[len(rows)], rows.ravel()]).astype("<i4").tobytes()


@pytest.mark.parametrize("name", ["stewart", "puma560"])
def test_a_16_bit_int_and_clang_with_ubsan_agree(need_tools, tmp_path, name):
    need_tools("clang", "avr-gcc")
    need_tools(avr.SIMAVR_HEADER, found=Path.exists)
    files = {file: text for file, text in built(name)[1].files.items() if file.startswith("fm_")}
    files["replay.c"] = Path(__file__).with_name("replay_board.c").read_text()
    units = [file for file in files if file.endswith(".c")]
    write_files(tmp_path, {**support_files(), **files})
    checks = ["-fsanitize=undefined,implicit-signed-integer-truncation", "-fno-sanitize-recover=all"]
    subprocess.run(["clang", *checks, *units, "fracemu_state.c", "-o", "replay"], cwd=tmp_path, check=True)
    on_host = subprocess.run([tmp_path / "replay"], input=script(name), capture_output=True)
    assert (on_host.returncode, on_host.stderr) == (0, b"")
    ticks = np.frombuffer(on_host.stdout, "<i4").reshape(-1, 13)
    assert set(ticks[:, -1]) == {State.OFF, State.READY, State.HOMING, State.JOGGING, State.MOVING}
    assert (ticks[:, -1] == State.MOVING).sum() > 500
    assert avr.run_program(files, units, script(name), len(on_host.stdout) + 1) == on_host.stdout


@pytest.mark.parametrize("compiler", ["gcc", "avr-gcc"])
@pytest.mark.parametrize("name", ["stewart-servo", "puma560", "polar"])
def test_strict_c89_without_warnings(need_tools, tmp_path, compiler, name):
    need_tools(compiler)
    files = built(name)[1].files
    write_files(tmp_path, {**support_files(), **files})
    units = [file for file in files if file.startswith("fm_") and file.endswith(".c")]
    result = subprocess.run(
        [compiler, *STRICT, "-fsyntax-only", *units], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")
