"""Serial arms: forward and inverse kinematics, and gravity torque, for any Denavit-Hartenberg table."""
