"""The shared instances, and the best that is known about each."""
