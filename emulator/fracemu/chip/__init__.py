"""A virtual 56F8367: the firmware and its port, compiled for the host against a model of the registers."""

from fracemu.chip.virtual import VirtualChip

__all__ = ["VirtualChip"]
