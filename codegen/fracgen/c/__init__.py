"""Prints planned kernels as C89 made of 56800E intrinsics."""
