"""Motion programs (.mov files)."""
