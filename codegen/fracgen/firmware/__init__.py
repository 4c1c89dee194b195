"""Makes the complete firmware for a robot and a board: its sizing, its generated files and its budget."""
