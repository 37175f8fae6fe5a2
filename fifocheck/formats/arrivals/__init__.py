"""Arrivals that users bring: tables, typed lists and constructions."""
