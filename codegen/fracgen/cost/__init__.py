"""Estimates of cycles, flash and RAM on the 56800E, for generated and hand-written C alike."""
