"""Reads a CodeWarrior image, checks that it is safe, and gets it into the chip."""
