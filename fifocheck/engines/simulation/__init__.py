"""Runs policies on random ON-OFF traffic, as machine code learned from their own definitions."""
