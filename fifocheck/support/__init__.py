"""Errors, budgets and files. Nothing here knows what a packet is."""
