"""Studies, which answer one question about a region or a plan by solving many variants of it."""
