"""From real numbers to fixed point: formats, tables, the error proof and the search for cheap C."""
