"""The manual's commands and snippets, run as they stand there. `.ci/run` runs the README's installation."""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from fracmotion.cli.main import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md", "docs/tables.md"])
def test_a_page_works_from_top_to_bottom(cli, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    port, done = "", 0
    with ExitStack() as boards:
        for language, file, text in _BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
            if file:
                Path(file).write_text(text)
            elif language == "python":
                exec(text, {})
                done += 1
            for line in re.findall(r"^fracmotion (.*)", text, re.MULTILINE):
                command, _, output = line.replace("PORT", port).partition(" > ")
                arguments = shlex.split(command, comments=True)
                if arguments[0] == "board":
                    program = Path(sys.executable).with_name("fracmotion")
                    board = boards.enter_context(
                        subprocess.Popen([program, *arguments], stdout=subprocess.PIPE, text=True)
                    )
                    boards.callback(board.kill)
                    port = board.stdout.readline().strip()
                    continue
                result, done = cli(*arguments), done + 1
                assert result.status == 0, f"{line}\n{result.err}"
                if output:
                    Path(output).write_text(result.out)
    assert done


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], (
                    f"{page.name}: {anchor}"
                )


@pytest.mark.parametrize("name", [entry.name or entry.callback.__name__ for entry in app.registered_commands])
def test_help_has_an_example(cli, name):
    assert re.search(rf"^ +fracmotion {name}\b", cli(name, "--help").out, re.MULTILINE)
