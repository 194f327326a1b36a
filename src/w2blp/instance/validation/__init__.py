"""The rules that a valid instance obeys, beyond the type of each key."""
