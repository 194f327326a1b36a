"""Writing an instance as tables, with their explanations."""
