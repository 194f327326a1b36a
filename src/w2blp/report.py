"""A plan as one HTML page that works offline and prints well."""

from w2blp.visuals.page import to_html, write

__all__ = ["to_html", "write"]
