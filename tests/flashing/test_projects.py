import json
import os
import re
import shlex
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from board.bench import edited_board
from flashing import images
from flashing.benches import TOOLS, install_codewarrior
from fracemu.compiling import write_files
from fracemu.library import support_files
from fracgen.board import read_board
from fracgen.codewarrior import tools
from fracgen.codewarrior.folder import SUPERSEDED, kernel_files, project_files
from fracgen.compiler import generate
from fracgen.export import export
from fracgen.firmware.link import build_identity
from fracgen.robot import find_robot, read_robot
from fracmotion.flashing.job import prepare
from support.boards import built

T = "com.freescale.dsc.cdt.toolchain."
ROBOT = "stewart-servo"
# Notes its arguments, and writes the file that it was asked for.
RECORDER = """#!/bin/sh
printf '%s|' "$(basename "$0" .exe)" "$@" >> calls; echo >> calls
while [ "$1" != -o ]; do shift; done
: > "$2"; : > "$2.S"
"""


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def linked(folder):
    words = images.decoded((folder / "out/firmware.elf.S").read_text().split())
    return words, json.loads((folder / "out/firmware.elf.xMAP").read_text())


def test_the_folder_has_the_emulators_sources_and_is_reproducible(cli, tmp_path):
    project = built(ROBOT)[1]
    for name in ("one", "twö/2"):
        assert cli("build", ROBOT, "-o", tmp_path / name).status == 0
    files = contents(tmp_path / "one")
    assert files == contents(tmp_path / "twö/2")
    assert {name: files[name].decode() for name in files if name.endswith((".c", ".h"))} == project.files
    assert not any(
        os.fsencode(place) in text for text in files.values() for place in (tmp_path, project.board.path)
    )
    for name in ("README.md", "WIRING.md", "linker.cmd", "build.bat", "build.sh"):
        assert build_identity(project.files).encode() in files[name]


def test_every_vector_resolves_and_the_image_needs_no_mending(compiled):
    words, symbols = linked(compiled)
    handlers = {58: "tick", 68: "transmit", 71: "receive", 72: "receive", 77: "servo_b", 78: "servo_a"}
    wanted = [(0xE154, "Fboard_reset")] * 2
    wanted += [
        (0xE254, f"Fboard_{handlers[n]}_interrupt" if n in handlers else "Fboard_unexpected")
        for n in range(2, 86)
    ]
    assert [(words[2 * n], words[2 * n + 1]) for n in range(86)] == [
        (op, symbols[name]) for op, name in wanted
    ]
    assert symbols["Fboard_reset"] == 0xAC and symbols["F_Lstack_addr"] % 2 == 0
    assert (
        symbols["F_Ldata_RAM_addr"] + symbols["F_Ldata_size"]
        <= symbols["F_Lbss_addr"]
        < symbols["F_Lstack_addr"]
    )
    assert {at: words[images.X + at] for at in images.LOADER_WORDS} == images.LOADER_WORDS
    load = prepare([compiled], None, jtag=False).load
    assert (load.is_amended, load.warnings, load.build) == (False, [], build_identity(built(ROBOT)[1].files))


def relink(folder, home):
    """Runs the script without its C, whose objects are there already."""
    lines = [line for line in (folder / "build.sh").read_text().split("\n") if 'mwcc56800e" -c' not in line]
    (folder / "relink.sh").write_text("\n".join(lines))
    return subprocess.run(["sh", folder / "relink.sh", home], capture_output=True, text=True)


def test_a_jtag_project_starts_from_boot_flash(cli, copy, tmp_path):
    assert cli("build", ROBOT, "-o", copy, "--jtag").status == 0
    assert relink(copy, install_codewarrior(tmp_path / "cw", "11.2")).returncode == 0
    words, symbols = linked(copy)
    assert [words[0x40000 + n] for n in range(4)] == [0xE154, symbols["Fboard_reset"]] * 2
    assert "would overwrite the serial loader" in cli("flash", copy, "--dry-run").err
    assert "replaces the serial loader" in cli("flash", copy, "--dry-run", "--jtag", "--unverified").err


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("vectors.asm", "Fboard_tick", "Fboard_tock"), ("linker.cmd", "F_Lbss_size", "F_Lbss_length")],
)
def test_the_stand_ins_notice_a_wrong_name_and_no_old_image_is_left(copy, tmp_path, file, old, new):
    (copy / file).write_text((copy / file).read_text().replace(old, new))
    result = relink(copy, install_codewarrior(tmp_path / "cw"))
    assert result.returncode and "undefined" in result.stderr and not list(copy.glob("out/firmware*"))


def run_batch(path, argument):
    """The few forms of cmd.exe that build.bat uses. Returns its exit status."""
    lines = path.read_bytes().decode("ascii").split("\r\n")
    values, at = {"~f1": str(argument), "~dp0": str(path.parent), "ERRORLEVEL": "0"}, 0
    while True:
        line, at = lines[at].replace("\\", "/"), at + 1
        line = re.sub(r"%(~f1|~dp0)|%(\w+)%", lambda m: values.get(m[1] or m[2], ""), line)
        if test := re.match(r'if (not )?(?:defined (\w+)|exist ("[^"]*"|\S+)|"(\d+)"=="0") (.*)', line):
            holds = (
                values.get(test[2])
                or test[4] == "0"
                or test[3]
                and (path.parent / test[3].strip('"')).exists()
            )
            line = test[5] if bool(holds) != bool(test[1]) else ""
        if found := re.fullmatch(r'set "(\w+)=(.*)"', line):
            values[found[1]] = found[2]
        elif line.startswith("goto "):
            at = lines.index(f":{line[5:]}")
        elif line.startswith(('"', "mkdir ")):
            values["ERRORLEVEL"] = str(subprocess.call(shlex.split(line), cwd=path.parent))
        elif line.startswith("exit /b "):
            return int(line[8:])
        else:
            assert re.match(r"$|@?echo |rem |setlocal |:\w+$|pushd |popd$", line), line


@pytest.mark.parametrize("version", ["11.1", "11.2"])
def test_the_batch_file_and_compile_give_the_scripts_commands(
    cli, need_tools, tmp_path, monkeypatch, version
):
    need_tools("sh")
    home, folder = (
        install_codewarrior(tmp_path / "CW (x86) é {0}", version, RECORDER),
        tmp_path / "my prôject",
    )
    monkeypatch.setenv("FRACMOTION_CODEWARRIOR", str(home))
    result = cli("build", ROBOT, "-o", folder, "--compile")
    assert result.status == 0 and result.out.split("\n")[-2].endswith("firmware.elf.S")
    once = (folder / "calls").read_text()
    assert subprocess.call(["sh", folder / "build.sh"]) == run_batch(folder / "build.bat", home) == 0
    assert (folder / "calls").read_text() == 3 * once and once.count("mwcc56800e") > 20
    (home / "MCU" / TOOLS / "mwasm56800e.exe").write_text("#!/bin/sh\nexit 3\n")
    assert (run_batch(folder / "build.bat", home), run_batch(folder / "build.bat", tmp_path)) == (1, 2)
    assert (folder / "calls").read_text().count("mwld56800e") == 3


@pytest.mark.parametrize(
    ("tool", "message"),
    [
        (
            "echo \"#   undefined identifier 'x'\"; exit 2",
            "failed with status 2\n  #   undefined identifier 'x'",
        ),
        ("true", "did not write out/board_drives.obj\n  It printed nothing"),
        ("exec sleep 5", "did not finish in 0.5 s"),
    ],
)
def test_compile_shows_a_tools_failure(cli, copy, tmp_path, monkeypatch, tool, message):
    home = install_codewarrior(tmp_path / "cw", tool=f"#!/bin/sh\n{tool}\n")
    monkeypatch.setenv("PATH", f"{home / 'MCU' / TOOLS}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(tools, "TOOL_SECONDS", 0.5)
    (copy / "out/board_drives.obj").unlink()
    result = cli("build", ROBOT, "-o", copy, "--compile")
    assert result.status == 1 and f"board_drives.c: mwcc56800e {message}" in result.err
    assert not list(copy.glob("out/firmware*"))


def test_without_codewarrior_it_says_how_to_go_on(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("FRACMOTION_CODEWARRIOR", raising=False)
    result = cli("build", ROBOT, "-o", tmp_path, "--compile")
    assert result.status == 2 and "run build.bat" in result.err and (tmp_path / "build.bat").exists()
    monkeypatch.setenv("FRACMOTION_CODEWARRIOR", str(tmp_path))
    assert "but it has no DSP56800x" in cli("build", ROBOT, "-o", tmp_path, "--compile").err


def test_the_eclipse_files(compiled):
    project = ElementTree.parse(compiled / ".project")
    core = "org.eclipse.cdt.managedbuilder.core."
    assert [e.text for e in project.findall("*/buildCommand/name")] == [
        core + "genmakebuilder",
        core + "ScannerConfigBuilder",
    ]
    natures = {"org.eclipse.cdt.core.cnature", core + "managedBuildNature", core + "ScannerConfigNature"}
    assert {e.text for e in project.iter("nature")} == natures and project.find("linkedResources") is None

    assert "<?fileVersion 4.0.0?>" in (compiled / ".cproject").read_text()
    root = ElementTree.parse(compiled / ".cproject").getroot()
    assert (root.tag, root.get("storage_type_id")) == (
        "cproject",
        "org.eclipse.cdt.core.XmlProjectDescriptionStorage",
    )
    outer = root.find("storageModule[@moduleId='org.eclipse.cdt.core.settings']/cconfiguration")
    settings, build = outer.findall("storageModule")
    configuration = build.find("configuration")
    assert re.fullmatch(rf"{T}config\.debug\.\d+", outer.get("id"))
    assert outer.get("id") == settings.get("id") == configuration.get("id") == configuration[0].get("id")[:-1]
    assert settings.get("buildSystemId") == core + "configurationDataProvider"
    assert [child.tag for child in settings] == ["externalSettings", "extensions"]
    assert build.attrib == {"moduleId": "cdtBuildSystem", "version": "4.0.0"}
    assert (configuration.get("parent"), configuration.get("artifactExtension")) == (
        T + "config.debug",
        "elf",
    )
    assert (
        root.find("storageModule[@moduleId='cdtBuildSystem']/project").get("projectType")
        == T + "project.executable"
    )
    chain = configuration.find("folderInfo[@name='/'][@resourcePath='']/toolChain")
    kinds = ["targetPlatform", "builder", "linker", "compiler", "assembler", "preprocessor", "disassembler"]
    assert [child.get("superClass") for child in chain] == [T + kind for kind in kinds]
    assert all(
        re.fullmatch(rf"{e.get('superClass')}\.\d+", e.get("id")) for e in root.iterfind(".//*[@superClass]")
    )
    inputs = ["linker.inputType", "compiler.inputType.c", "asm.inputType"]
    assert [e.get("superClass") for e in chain.iter("inputType")] == [T + name for name in inputs]
    support = '"${MCU_TOOLS_HOME}/M56800E Support'
    assert {
        e.get("superClass").removeprefix(T): (
            e.get("valueType"),
            e.get("value") or [v.get("value") for v in e],
        )
        for e in chain.iter("option")
    } == {
        "linker.input.commandFile": ("string", "${ProjDirPath}/linker.cmd"),
        "linker.input.entryPoint": ("string", "Fboard_reset"),
        "linker.input.libs": (
            "libs",
            [
                f'{support}/runtime_56800E/lib/Runtime 56800E.Lib"',
                f'{support}/msl/MSL_C/DSP_56800E/lib/MSL C 56800E.lib"',
            ],
        ),
        "linker.general.dataModel": ("boolean", "false"),
        "linker.output.mapFile": ("boolean", "true"),
        "linker.output.generateSRecord": ("boolean", "true"),
        "linker.output.maxRecordLength": ("string", "36"),
        "compiler.input.include": ("includePath", ['"${ProjDirPath}"']),
        "compiler.input.sysInclude": (
            "includePath",
            [f'{support}/msl/MSL_C/MSL_Common/Include"', f'{support}/msl/MSL_C/DSP_56800E/prefix"'],
        ),
        "compiler.input.sysIncludeRecursive": ("includePath", [f'{support}"']),
        "compiler.processor.dataModel": ("boolean", "false"),
        "compiler.optimization.level": ("enumerated", T + "compiler.optimization.level.level3"),
        "asm.general.progModel": ("enumerated", T + "asm.general.progModel.19bit"),
    }


def test_own_wiring_and_an_awkward_name_stay_text(cli, tmp_path):
    robot = tmp_path / "r.toml"
    text = re.sub(r"(?m)^name = .*", "", find_robot(ROBOT).read_text())
    robot.write_text('name = "é <&> %PATH% $(x) \\" */ {{ 1 }}"\n' + text)
    board = edited_board(tmp_path, ('"C9"', '"B3"'), ('tick_timer = "C2"', 'tick_timer = "C3"'))
    (tmp_path / "startup.asm").write_text("; mine\n")
    files = project_files(replace(built(ROBOT)[1], robot=read_robot(robot), board=read_board(board)))
    assert ElementTree.fromstring(files[".project"]).findtext("name") == "e-PATH-x-1"
    assert files["startup.asm"] == files["inputs/board/startup.asm"] == "; mine\n"
    assert re.search(r"Fboard_tick_interrupt +; 59\n", files["vectors.asm"])
    pulled_down = re.findall(r"\| (\w+) \| \*\*Pull-down", files["WIRING.md"])
    assert pulled_down == ["C8", "B3", "C10", *(f"PWMB{n}" for n in range(6)), "E4", "E5", "E6", "E7"]


def test_edits_are_kept(cli, copy):
    (copy / ".cproject").write_text("as Eclipse left it")
    result = cli("build", ROBOT, "-o", copy)
    assert result.status == 0 and ".cproject was changed" in result.err
    (copy / "linker.cmd").write_text("mine")
    before = contents(copy)
    result = cli("build", ROBOT, "-o", copy, "--jtag")
    assert result.status == 2 and "linker.cmd: was edited" in result.err and contents(copy) == before


def test_files_of_an_earlier_build_go_unless_edited_or_unrelated(tmp_path):
    export(tmp_path, {"fm_arm.c": "a", "fm_own.c": "b", "inputs/program/old.mov": "c"})
    export(tmp_path, {"plot.m": "d"})
    (tmp_path / "fm_own.c").write_text("edited")
    export(tmp_path, {"fm_platform.c": "e"}, supersedes=SUPERSEDED)
    assert sorted(contents(tmp_path)) == [".fracmotion.json", "fm_own.c", "fm_platform.c", "plot.m"]
    export(tmp_path, {"plot.m": "still ours"})


def test_kernel_only_writes_two_files(cli, tmp_path):
    assert cli("build", ROBOT, "-o", tmp_path, "--kernel-only", "--jtag").status == 2
    assert cli("build", ROBOT, "-o", tmp_path, "--kernel-only").status == 0
    assert sorted(contents(tmp_path)) == [".fracmotion.json", "fm_kinematics.c", "fm_kinematics.h"]


def test_a_manifest_cannot_remove_a_file_outside_its_folder(tmp_path):
    export(tmp_path, {"a.c": "text"})
    (tmp_path / "inner").mkdir()
    manifest = (tmp_path / ".fracmotion.json").read_text()
    (tmp_path / "inner/.fracmotion.json").write_text(manifest.replace("a.c", "../a.c"))
    export(tmp_path / "inner", {}, supersedes=("",))
    assert (tmp_path / "a.c").exists()


TAKEN = "bool byte word dword input output true false PASS FAIL Result Flag MAX_16 MIN_16 MAX_32 MIN_32 Frac16 Frac32"


@pytest.mark.parametrize("name", [ROBOT, "polar"])
def test_the_kernels_alone_clash_with_nothing_and_are_the_same_code(need_tools, tmp_path, name):
    need_tools("avr-gcc")
    kinematics, listings = generate(read_robot(name)), []
    alone = kernel_files(kinematics)
    assert sorted(alone) == ["fm_kinematics.c", "fm_kinematics.h"]
    poison = "".join(f"#define {word} @\n" for word in TAKEN.split())
    for files, prefix in ((alone, poison), (kinematics.files, "")):
        write_files(
            tmp_path, {**support_files(), **files, "pe.h": f'#include "intrinsics_56800E.h"\n{prefix}'}
        )
        command = ["avr-gcc", "-std=c89", "-include", "pe.h", "-S", "-o", "-", "fm_kinematics.c"]
        listings.append(
            subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
        )
    assert re.sub(r"\.\d+\b", "", listings[0]) == re.sub(r"\.\d+\b", "", listings[1])
    exported = re.findall(r"\.global\s+(\w+)", listings[0])
    assert {"fm_inverse", "fm_forward"} & set(exported) and all(
        symbol.startswith(("fm_", "__")) for symbol in exported
    )
    assert all(
        macro.startswith("FM_") for text in alone.values() for macro in re.findall(r"#define (\w+)", text)
    )
