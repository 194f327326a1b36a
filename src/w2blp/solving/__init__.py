"""Runs a method in a worker process, checks its plans and decides what is proven."""
