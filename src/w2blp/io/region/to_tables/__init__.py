"""Stage 2 of the reader: from sheets to tables with our columns, read as words and numbers."""
