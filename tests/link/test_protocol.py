import re
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracemu.compiling import write_files
from fracemu.library import support_files
from fracgen.firmware.link import setpoint_words, stream_scales
from fracgen.protocol import messages
from fracgen.protocol.codec import FrameReader, frame, pack
from fracgen.protocol.messages import Action, Space
from support.boards import built

ROOT = Path(__file__).parents[2]


def test_a_frame_is_as_the_manual_says():
    crc = zlib.crc32(bytes([0x41, 7, 9, 2, 0, 0xC0, 0x96, 0])).to_bytes(4, "little")
    expected = bytes([5, 0x41, 7, 9, 2, 3, 0xC0, 0x96, 5]) + crc + b"\0"
    assert frame(messages.JOG, 7, 9, pack(messages.JOG, actuator=2, share=-0x4000, ticks=150)) == expected
    assert pack(messages.SETPOINTS, words=[0x12345, 0xABCDE, 1]) == bytes.fromhex("4523e1cdab010000")


@given(st.lists(st.integers(0, 2**20 - 1), max_size=65), st.binary(max_size=30), st.integers(1, 200))
def test_frames_survive_noise_before_them_and_any_splitting(words, noise, cut):
    data, reader = (
        noise + b"\0" + frame(messages.SETPOINTS, 1, 2, pack(messages.SETPOINTS, words=words)),
        FrameReader(),
    )
    assert [found.fields.words for found in reader.feed(data[:cut]) + reader.feed(data[cut:])] == [words]


def test_the_manuals_table_is_the_declarations():
    assert messages.manual_table() in (ROOT / "docs" / "protocol.md").read_text(encoding="utf-8")


def test_the_c_survives_fuzzing_under_asan_and_ubsan(need_tools, tmp_path):
    need_tools("clang")
    project = built("stewart")[1]
    files = {name: text for name, text in project.files.items() if name.startswith("fm_")}
    files["fuzz.c"] = Path(__file__).with_name("fuzz_link.c").read_text()
    write_files(tmp_path, {**support_files(), **files})
    units = [name for name in files if name.endswith(".c")]
    flags = ["-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
    subprocess.run(["clang", *flags, *units, "fracemu_state.c", "-o", "fuzz"], cwd=tmp_path, check=True)
    (tmp_path / "corpus").mkdir()
    for space, start in (
        (Space.ACTUATORS, [0.645] * 6),
        (Space.POSES, [0, 0, 0.4496, 0, 0, 0]),
        (Space.DUTY, [0] * 6),
    ):
        row = [128, *setpoint_words(stream_scales(project.robot, project.axes, space), np.array(start))]
        script = [
            (messages.BEGIN, pack(messages.BEGIN, space=space, resumes=0, lead=0)),
            (messages.SETPOINTS, pack(messages.SETPOINTS, words=row * 3)),
            (messages.COMMAND, pack(messages.COMMAND, action=Action.END_STREAM)),
            (messages.MOVE, pack(messages.MOVE, kind=0, target=[0, 0, 460 << 16, 0, 0, 0])),
            (
                messages.ASK_KERNEL,
                pack(messages.ASK_KERNEL, ticket=1, kernel=0, words=[0, 0, 1 << 29, 0, 0, 0]),
            ),
        ]
        (tmp_path / "corpus" / space.name).write_bytes(
            b"\0" + b"".join(bytes([m.code, len(b)]) + b for m, b in script)
        )
    command = ["./fuzz", "-seed=1", "-runs=15000", "-max_len=700", "-detect_leaks=0", "corpus"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stderr[-3000:]
    assert int(re.findall(r"cov: (\d+)", result.stderr)[-1]) > 500


@pytest.mark.parametrize("name", ["stewart", "puma560"])
def test_setpoints_are_as_fine_as_the_manual_says(name):
    project = built(name)[1]
    for space in (Space.ACTUATORS, Space.POSES):
        assert max(scale.resolution for scale in stream_scales(project.robot, project.axes, space)) < 1.3e-5
