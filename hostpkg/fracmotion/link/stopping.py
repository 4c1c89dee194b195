"""Stops a board without knowing its robot, and so without the wait of generating its firmware."""

from fracgen.firmware.codes import State
from fracgen.protocol import messages
from fracgen.protocol.messages import Action
from fracmotion.link.ports import SerialWire, open_port
from fracmotion.link.session import Session

AT_REST = (State.OFF, State.READY, State.FAULT)


def stop_any_board(port_name: str, baud: int, disarm: bool) -> str:
    """Returns the state that it ends in."""
    with open_port(port_name, baud) as port:
        session = Session(SerialWire(port))
        session.stop()
        session.wait(lambda: session.status.state in AT_REST, 10, "come to rest")
        if disarm:
            session.command(messages.COMMAND, action=Action.DISARM)
        return State(session.status.state).label
