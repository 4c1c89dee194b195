"""The folder that CodeWarrior builds, and the driving of its command-line tools."""
