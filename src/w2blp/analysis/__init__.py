"""Questions about a region or a plan: whether it pays, why there is no plan, and what if."""
