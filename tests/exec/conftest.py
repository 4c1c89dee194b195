from pathlib import Path

import pytest

from fracemu.avr import SIMAVR_HEADER


@pytest.fixture
def write(tmp_path):
    def write(text, name="main.c"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture(params=[False, True], ids=["host", "int16"])
def int16(request, need_tools):
    if request.param:
        need_tools("avr-gcc")
        need_tools(SIMAVR_HEADER, found=Path.exists)
    return request.param
