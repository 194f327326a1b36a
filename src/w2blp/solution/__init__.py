"""The plan as users see it, and its independent checker."""
