"""Stage 3 of the reader: from tables to the data of an instance."""
