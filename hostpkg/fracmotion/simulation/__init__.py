"""The firmware on a virtual 56F8367, closing its loops on a simulated machine."""
