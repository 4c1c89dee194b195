"""Builds C written for the 56800E for the host, and runs it bit for bit."""
