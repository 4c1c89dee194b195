"""The compiler: robot and program files in, fixed-point C out."""
