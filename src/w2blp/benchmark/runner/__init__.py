"""`w2blp bench`: instances × methods × solvers, with results that survive a kill."""
