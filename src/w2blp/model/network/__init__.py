"""The network, described once, and an instance of it in numbers."""
