"""Tables, GeoJSON and the published data, in and out."""
