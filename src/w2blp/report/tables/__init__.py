"""A checked plan as tables: a workbook, CSV files, GeoJSON or a GeoPackage."""
