"""The instance generator, the benchmark repository and the benchmark runner."""
