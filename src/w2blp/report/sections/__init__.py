"""The report's sections. Each is a function from a `Brief` to a `Section`, listed in `page`."""
