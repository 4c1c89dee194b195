"""The serial protocol, declared once. The C, the Python codec and the manual all come from `messages`."""
