"""This package divides a region into parts that share no row, and searches them apart."""
