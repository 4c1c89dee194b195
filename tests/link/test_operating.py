"""Jogging, teaching and the bridge, in the board's own time."""

import socket

import numpy as np
import pytest

import fracmotion
from fracgen.protocol.messages import Space
from fracmotion.link import bridge, sources
from fracmotion.link.jogging import Jogger, Teacher
from fracmotion.link.streaming import Streamer
from fracmotion.link.templates import Template
from support.boards import built
from support.wires import connected

NAMES = ["x", "y", "z", "rx", "ry", "rz", "l1", "l2", "l3"]


def test_taught_points_play_back(cli, tmp_path):
    (connection, wire), notes = connected(), []
    held = [key for _ in range(12) for key in ("+", *[""] * 30)]
    keys = ["s", "h", "3", "]", "]", *held, "s", "5", "-", "s", "q", "+"]
    Jogger(connection, Teacher(tmp_path / "taught.mov"), notes.append).run(iter(keys))
    assert notes == ["not saved: press h to home first", "saved point 1", "saved point 2"]
    assert 0.66 < wire.board.commanded[2] < 0.68 and 0.635 < wire.board.commanded[4] < 0.644
    result = cli("run", "stewart", tmp_path / "taught.mov", "--json")
    assert result.json["final_actuators"] == pytest.approx(wire.board.commanded * 1e3, abs=0.05)
    with pytest.raises(fracmotion.InputError, match="already exists"):
        Teacher(tmp_path / "taught.mov")


@pytest.mark.parametrize(
    ("text", "span", "data", "expected"),
    [
        ("<x:dec>,<_:dec>,<rz:dec>X", (0, 4094), b"0,7,2047X4094,7,9999X", [{"x": -1, "rz": 0}]),
        ("[A<l1:u16>][B<l2:u16>]", (0, 1024), b"][B\x00\x01][A\x02\x00][B\x03\x00]", [{"l1": 0, "l2": 0.5}]),
        ("\\xFF\\xFF<z:u24>\\n\\r", None, b"\xff\xff\xff\xff\xff\n\r", [{"z": 1}]),
        ("P<l3:u16le>!!", (0, 2), b"P\x01\x00!!", [{"l3": 0}]),
        ("<z:hex>\\n", (0, 255), b"FF\n00\n", [{"z": 1}, {"z": -1}]),
    ],
)
def test_templates_read_packets_whole_or_a_byte_at_a_time(text, span, data, expected):
    assert Template(text, NAMES, span).packets(data, is_whole=True) == expected
    template = Template(text, NAMES, span)
    assert [packet for byte in data for packet in template.packets(bytes([byte]), is_whole=False)] == expected


@pytest.mark.parametrize(
    ("text", "message"), [("<zz:u8>", "Did you mean"), ("<z:dec>", "needs their range"), ("abc", "one field")]
)
def test_a_wrong_template_is_explained(text, message):
    with pytest.raises(fracmotion.InputError, match=message):
        Template(text, NAMES)


def test_the_bridge_scales_limits_and_holds_back_from_a_singularity():
    (connection, wire), (robot, project), notes = connected(), built("stewart"), []
    template, follower = Template("<z:u8><rx:u8>", NAMES), bridge.Follower(robot, project, Space.POSES, 1.0)
    packets, reached = {0: bytes([255, 128]), 500: bytes([0, 255])}, []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        number = sender.getsockname()[1]
    with (
        bridge.from_udp(str(number), template) as receive,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender,
    ):

        def is_done():
            reached.append(follower._point)
            if packet := packets.get(len(reached) - 1):
                sender.sendto(packet, ("127.0.0.1", number))
            return len(reached) > 1300

        rows = bridge.followed(follower, receive, is_done, notes.append)
        source = sources.checked(robot, project, Space.POSES, rows, bridge.RATE, 115_200)
        result = Streamer(connection, Space.POSES, live=True, depth=bridge.DEPTH).run(source)
    assert reached[500][2] == pytest.approx(0.8, abs=0.01)
    assert "singularity" in notes[0] and wire.board.fault is None and result.played == result.sent > 1200
    legs = robot.inverse(np.array(reached))
    assert (
        np.abs(np.diff(legs, axis=0)).max() * 100 < 0.1
        and np.abs(np.diff(legs, 2, axis=0)).max() * 1e4 < 0.42
    )
