"""The host's end of the serial link, and a virtual board to try it on."""

from fracmotion.link.ports import SerialWire, open_port
from fracmotion.link.session import Identity, Session


def identify(port_name: str, baud: int, wait_s: float) -> Identity:
    """Ask the firmware on a port what it is. Raises `BoardError` if nothing answers in time."""
    with open_port(port_name, baud) as port:
        return Session(SerialWire(port), wait_s).identity
