"""Coordinate systems, geometries and the files of a GIS. Their libraries are imported late."""
