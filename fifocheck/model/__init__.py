"""Buffers, events, moves, policies and properties: the only place that says what an event does."""
