"""The whole command: over a pseudo-terminal, through the gate, and by probe."""

import json
import os
import shutil
import sys

import pytest

from board.bench import edited_board
from flashing import images
from flashing.benches import Mute, script
from flashing.images import LOADER_WORDS, X, combined, write
from fracemu import bootloader
from fracemu.bootloader import BootLoader
from fracemu.chip import VirtualChip
from fracgen.board import read_board
from fracgen.firmware.link import build_identity
from fracgen.firmware.project import project_for
from fracmotion import BoardError
from fracmotion.cli import flashing
from fracmotion.cli.exporting import export_firmware
from fracmotion.flashing import dialogue
from fracmotion.link.serving import Server
from support.boards import built

CODE, CONSTANTS = images.firmware()
ROBOT = "stewart-servo"


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(bootloader, "ERASE_MS", 50)
    monkeypatch.setattr(dialogue, "_WATCH_SECONDS", 0.1)


@pytest.fixture(autouse=True)
def verified(monkeypatch):
    """The projects that were put to verification, which is slow and has tests of its own."""
    projects = []
    monkeypatch.setattr(
        "fracmotion.verification.gate.require_verified", lambda project, _: projects.append(project)
    )
    return projects


def chip():
    project = built(ROBOT)[1]
    return VirtualChip(project.files, project.board, project.channels, checked=True)


@pytest.fixture
def image(tmp_path):
    return write(tmp_path / "thé image.elf.S", combined(CODE, CONSTANTS | {1: 0}))


@pytest.mark.parametrize("use_socket", [False, True])
def test_someone_elses_image_over_a_port(cli, image, use_socket):
    loader = BootLoader(read_board(), Mute)
    with Server(loader, use_socket=use_socket) as server:
        result = cli("flash", image, "--port", server.port, "--trace", "--json")
    assert (result.status, result.json["flashed"], result.json["confirmed"]) == (0, True, False)
    assert (loader.program, loader.data) == (CODE, CONSTANTS | LOADER_WORDS) and not loader.errors
    for text in ("nothing more was confirmed", f"> {images.BOTH}<CR><LF>", "<XOFF>", "Sent 100%"):
        assert text in result.err


def test_a_dry_run_shows_the_map_and_a_refusal_comes_before_the_port(cli, image, tmp_path):
    result = cli("flash", image, "--dry-run", "--port", tmp_path / "none")
    assert result.status == 0 and "P:0x00000-0x00257" in result.out and "X:0x4000-0x4027" in result.out
    regions = cli("flash", image, "--dry-run", "--json").json["regions"]
    assert [region["words"] for region in regions] == [600, 0, 0, 40, 3]
    for arguments, message in (([], "Give --port"), (["--port", tmp_path / "none"], "no such port")):
        result = cli("flash", image, *arguments)
        assert result.status == 2 and message in result.err
    write(image, combined(CODE | {0x3FFF7: 0xE70A}))
    for way in (["--port", tmp_path / "none"], ["--jtag"], ["--dry-run", "--unverified"]):
        result = cli("flash", image, *way)
        assert result.status == 2 and "would lock the chip" in result.err
    assert "holds no compiled image" in cli("flash", script(tmp_path / "d/e", "").parent, "--dry-run").err


def test_our_firmware_is_verified_flashed_and_asked_who_it_is(cli, compiled, verified):
    device = chip()
    with Server(BootLoader(read_board(), lambda: device)) as server:
        result = cli("flash", compiled, "--port", server.port, "--json")
    assert (result.status, result.json["confirmed"]) == (0, True) and "passed verification" in result.err
    assert result.json["build"] == build_identity(built(ROBOT)[1].files)
    assert [project.files for project in verified] == [built(ROBOT)[1].files]


def test_firmware_that_is_silent_or_another_build_is_a_failure(cli, copy, monkeypatch):
    identity = build_identity(built(ROBOT)[1].files)
    lines = (copy / "out/firmware.elf.S").read_text().split()
    words = images.decoded(lines)
    first = next(at for at in words if (words[at], words.get(at + 1)) == (0x7266, 0x6361)) + 8
    write(copy / "out/firmware.elf.S", combined(words | {first: words[first] ^ 1}))
    assert f"but the project is now build {identity}" in cli("flash", copy, "--dry-run").err
    device = chip()
    for application, message in (
        (lambda: device, f"the board runs build {identity}, not"),
        (Mute, "did not answer"),
    ):
        with Server(BootLoader(read_board(), application)) as server:
            result = cli("flash", copy, "--port", server.port, "--unverified")
        assert result.status == 1 and message in result.err
        monkeypatch.setattr(flashing, "_ANSWER_SECONDS", 0.2)


def test_the_gate_cannot_be_passed_by_accident(cli, copy, tmp_path, monkeypatch):
    def refuse(project, advance):
        raise BoardError("failed verification")

    monkeypatch.setattr("fracmotion.verification.gate.require_verified", refuse)
    for target in (copy, copy / "out/firmware.elf"):
        result = cli("flash", target, "--port", tmp_path / "none")
        assert result.status == 1 and "failed verification" in result.err
    away = shutil.copy(copy / "out/firmware.elf.S", tmp_path)
    assert "cannot be verified away from its project" in cli("flash", away, "--dry-run").err
    assert "was not verified" in cli("flash", away, "--dry-run", "--unverified").err
    source = copy / "fm_kinematics.c"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    assert "failed verification" in cli("flash", copy, "--dry-run").err
    source.write_text(source.read_text().replace("L_add", "L_sub", 1))
    assert "fm_kinematics.c: is not what the project's inputs give" in cli("flash", copy, "--dry-run").err


def test_a_stored_program_goes_with_the_project(cli, tmp_path):
    program = script(tmp_path / "wävé.mov", "FOR i = 1 TO 2 DO x = i END\n")
    export_firmware(project_for(built(ROBOT)[1].robot, program=program), tmp_path / "p", program=program)
    program.unlink()
    folder = shutil.move(tmp_path / "p", tmp_path / "moved")
    write(folder / "classic.elf.S", combined(CODE))
    result = cli("flash", folder, "--dry-run", "--json")
    assert result.status == 0 and result.json["build"] in (folder / "linker.cmd").read_text()
    assert result.json["build"] != build_identity(built(ROBOT)[1].files)


@pytest.fixture
def probe(tmp_path, monkeypatch):
    """Installs a programmer that keeps its arguments and its image, and returns a function to read them."""
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin é'}{os.pathsep}{os.environ['PATH']}")

    def install(name, then=""):
        kept = tmp_path / "kept.json"
        script(
            tmp_path / "bin é" / name,
            f"#!{sys.executable} -S\nimport glob, json, sys\n"
            "image = open(glob.glob('image*')[0], 'rb').read()\n"
            f"json.dump([sys.argv[1:], image.hex()], open({str(kept)!r}, 'w'))\n{then}",
        )
        return lambda: (json.loads(kept.read_text())[0], bytes.fromhex(json.loads(kept.read_text())[1]))

    return install


def test_fflash_gets_the_elf_or_one_clean_file_and_spares_the_loader(cli, probe, image, compiled, tmp_path):
    called, configuration = probe("fflash"), script(tmp_path / "bin é/56836x_flash.cfg", "")
    result = cli("flash", image, "--jtag")
    assert result.status == 0 and "nothing more was confirmed" in result.err and "reset button" in result.err
    arguments, content = called()
    assert arguments == [str(configuration), "image.S", "-USB", "-erase=unit", "-lflash.log"]
    words = CODE | {X + at: word for at, word in (CONSTANTS | LOADER_WORDS).items()}
    assert images.decoded(content.decode().split()) == words

    board = edited_board(tmp_path, ('driver = ""', "driver = 'C:\\P&E x\\gdi.dll'"))
    assert cli("flash", compiled, "--jtag", "--board", board, "--unverified").status == 0
    arguments, content = called()
    assert (
        arguments[-1] == "-gdi=C:\\P&E x\\gdi.dll" and content == (compiled / "out/firmware.elf").read_bytes()
    )
    # An ELF from another link is not taken in place of the file that was checked.
    image.with_suffix("").write_bytes(images.elf(CODE | {5: 1}, CONSTANTS | LOADER_WORDS))
    assert cli("flash", image, "--jtag").status == 0 and called()[0][1] == "image.S"


def test_after_a_probe_the_loaders_delay_is_not_disturbed(cli, probe, compiled):
    probe("fflash")
    device = chip()
    loader = BootLoader(read_board(), lambda: device)
    loader.program, loader.data = dict(CODE), LOADER_WORDS | {0x7FFF: 0xFE01}
    with Server(loader) as server:
        result = cli(
            "flash", compiled, "--jtag", "--port", server.port, "--unverified", "--json", "--wait", 1
        )
    assert result.json["confirmed"] and not loader.errors


def test_usbdm(cli, probe, image):
    assert "found no fflash" in cli("flash", image, "--jtag").err
    called = probe("UsbdmFlashProgrammer")
    assert cli("flash", image, "--jtag").status == 0
    options = "image.s19 -target=MC56F -device=MC56F8365 -erase=Selective -unsecure -program -execute"
    assert called()[0] == options.split()
    assert "found no fflash" in cli("flash", image, "--jtag", "--programmer", "fflash").err
    write(image, combined(CODE | {0x41000: 1}))
    assert "leave nothing to start from" in cli("flash", image, "--jtag").err


@pytest.mark.parametrize(
    ("then", "message"),
    [
        ("sys.exit(1)", "status 1\n  It printed nothing"),
        (
            "open('flash.log', 'w').write('Device has no power'); sys.exit(4)",
            "status 4\n  | Device has no power",
        ),
        ("sys.exit('ResetToDebug failed')", "| ResetToDebug failed"),
    ],
)
def test_a_probes_failure_shows_its_log_and_points_at_the_wiring(cli, probe, image, then, message):
    probe("fflash", then)
    result = cli("flash", image, "--jtag")
    assert result.status == 1 and message in result.err
    assert all(
        advice in result.err for advice in ("passed its checks", "/TRST", "fflash_driver", "Multilink")
    )
