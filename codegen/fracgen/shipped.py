"""Finds the hand-written C that ships with the package."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """`firmware` or `boards`: at the top of a checkout, and inside this package in a wheel."""
    package = Path(__file__).parent
    installed = package / f"_{name}"
    return installed if installed.is_dir() else package.parents[1] / name
