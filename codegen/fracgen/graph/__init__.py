"""Mathematics over real numbers, traced into a graph. Nothing here knows about word lengths."""
