"""An instance as the tables that a planner keeps."""
