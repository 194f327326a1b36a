"""Grids of cells in CSV files and workbooks, with no knowledge of what they mean."""
