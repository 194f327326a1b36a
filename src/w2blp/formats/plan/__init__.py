"""A checked plan as tables and as GeoJSON."""
