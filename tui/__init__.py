"""The terminal app: step through a trace, ask "what if", or pick a property to check."""

from .app import browse as browse
