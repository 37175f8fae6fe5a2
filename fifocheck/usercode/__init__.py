"""Finding a user's policies and properties, loading them, and catching impure ones."""
