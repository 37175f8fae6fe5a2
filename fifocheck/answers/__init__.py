"""What engines return, as plain data."""
