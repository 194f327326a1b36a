"""What a plan comes to: its accounts, its business case and its summary."""
