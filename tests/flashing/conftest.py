import shutil
import subprocess

import pytest

from flashing.benches import install_codewarrior
from fracmotion.cli.exporting import export_firmware
from support.boards import built


@pytest.fixture(scope="session")
def compiled(need_tools, tmp_path_factory):
    """A project that was written, moved, and then built by its script. Tests change only copies of it."""
    need_tools("avr-gcc", "sh")
    top = tmp_path_factory.mktemp("compiled")
    home, folder = install_codewarrior(top / "CW MCU (é) v11.1"), top / "Mes robots" / "prôjet & $co"
    export_firmware(built("stewart-servo")[1], top / "first")
    shutil.move(top / "first", folder)
    result = subprocess.run(["sh", folder / "build.sh", home.name], cwd=top, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    return folder


@pytest.fixture
def copy(compiled, tmp_path):
    return shutil.copytree(compiled, tmp_path / "cöpy of it")
