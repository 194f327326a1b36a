"""Maps of a plan, and the HTML report."""
