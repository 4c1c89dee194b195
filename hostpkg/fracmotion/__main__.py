"""Runs the command line as `python -m fracmotion`."""

from fracmotion.cli.main import main

main()
