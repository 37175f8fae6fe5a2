"""Finding a user's policies and properties, loading them, and catching impure ones."""

USUAL_POLICIES = ("npo", "po", "lpo", "srpt")
"""What `replay` and `simulate` run if none is named."""
