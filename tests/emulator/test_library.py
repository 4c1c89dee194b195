import shutil
import subprocess
import sys

import pytest

from fracemu.library import Library
from fracemu.toolchain import CompilerError, find_compiler

SOURCE = '#include "fracemu_core.h"\nFRACEMU_EXPORT int answer(void) {{ return {}; }}'
LOADER = (
    "import sys; from fracemu.library import Library; "
    "library = Library({'a.c': sys.argv[1]}, ['a.c']); print(library.c.answer())"
)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    folder = tmp_path / "caché with spaces"
    monkeypatch.setenv("FRACMOTION_CACHE", str(folder))
    return folder


def load_elsewhere(number):
    return subprocess.Popen(
        [sys.executable, "-c", LOADER, SOURCE.format(number)], stdout=subprocess.PIPE, text=True
    )


def test_the_cache_goes_by_content(cache):
    first = Library({"a.c": SOURCE.format(1)}, ["a.c"])
    built = first.path.stat().st_mtime_ns
    assert Library({"a.c": SOURCE.format(2)}, ["a.c"]).c.answer() == 2
    assert Library({"a.c": SOURCE.format(1)}, ["a.c"]).path.stat().st_mtime_ns == built
    assert len(list(cache.glob(f"*{first.path.suffix}"))) == 2
    # One for each a.c, and one that the two share.
    assert len(list(cache.glob("*.o"))) == 3


def test_processes_building_at_once_all_succeed(cache):
    processes = [load_elsewhere(7) for _ in range(4)]
    assert [process.communicate()[0] for process in processes] == ["7\n"] * 4
    assert len(list(cache.iterdir())) == 3


def test_a_damaged_entry_is_rebuilt(cache):
    load_elsewhere(8).communicate()
    for path in cache.iterdir():
        path.write_bytes(b"not a library")
    assert load_elsewhere(8).communicate()[0] == "8\n"


def test_the_compilers_complaint_is_shown(cache):
    with pytest.raises(CompilerError, match=r"a\.c:2:.*nonsense"):
        Library({"a.c": SOURCE.format("nonsense")}, ["a.c"])
    assert {path.suffix for path in cache.iterdir()} <= {".o"}


def test_without_any_compiler_the_message_says_what_to_install(monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(CompilerError, match="(?s)no C compiler.*pip install ziglang"):
        find_compiler()
