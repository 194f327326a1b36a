"""Warnings about an instance that is valid, but is probably not what its author meant."""
