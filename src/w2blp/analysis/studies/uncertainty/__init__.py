"""How one design fares over many scenarios, and how to find one that serves them all."""
