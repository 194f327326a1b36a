"""The problem as linear models, built from named constraint families."""
