import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from fracmotion.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("FRACMOTION_REFERENCE_DATA")
    if not folder:
        pytest.skip("FRACMOTION_REFERENCE_DATA does not name the folder of outside test data")
    return Path(folder)


@pytest.fixture(scope="session")
def need_tools():
    """Skips a test whose system tools are missing, except in this project's CI, where it must run."""

    def need(*tools, found=shutil.which):
        for tool in tools:
            if not found(tool):
                missing = pytest.fail if os.environ.get("FRACMOTION_REQUIRE_TOOLS") else pytest.skip
                missing(f"{tool} is not installed")

    return need


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["fracmotion", *map(str, arguments)])
        monkeypatch.setenv("FRACMOTION_DEBUG", "1")
        with pytest.raises(SystemExit) as exit_:
            main()
        out, err = capsys.readouterr()
        parsed = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=exit_.value.code, out=out, err=err, json=parsed)

    return run
