"""Each side alone as a transition table: the explorer and the ratios search their products."""
