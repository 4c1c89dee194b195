"""Board files, and the register-level port that each one configures."""

from fracgen.board.description import Board, read_board
from fracgen.board.port import port_files

__all__ = ["Board", "port_files", "read_board"]
