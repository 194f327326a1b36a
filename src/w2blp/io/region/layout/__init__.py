"""Which tables, columns and settings a region has, in each format version."""
