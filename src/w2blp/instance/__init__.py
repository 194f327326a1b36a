"""The instance: its frozen models, their rules, and JSON in and out."""
