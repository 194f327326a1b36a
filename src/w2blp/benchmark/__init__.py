"""Generated instances, the shared repository and the runner."""
