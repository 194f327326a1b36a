"""Cuts and heuristics for regions whose gas may share gathering pipelines."""
