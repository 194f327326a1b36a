"""The runner behind `w2blp bench`, which saves each result at once so that it can resume."""
