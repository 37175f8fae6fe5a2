"""Traces as ITF files."""
