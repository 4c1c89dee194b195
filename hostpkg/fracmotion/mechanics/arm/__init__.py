"""Serial arms in floating point. `robot.Arm` is the way in."""
