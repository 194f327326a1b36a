"""A plan's accounts: its amounts, costs and revenues, and its summary in words."""
