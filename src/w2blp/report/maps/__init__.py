"""Maps of a region and its plan."""
