"""Stage 1 of the reader: from files and folders to one sheet of raw cells for each table."""
