"""Checks generated C against the float mechanics, the proof and the interpreter."""
