"""Finding a user's policies and properties, loading them, and catching impure ones."""

USUAL_POLICIES = ("npo", "po", "lpo", "srpt")
"""What `replay` and `simulate` run if none is named."""
PREFIX = "fifocheck_user_"
"""How the name of each package that holds a user's files begins."""


def is_private(module_name: str) -> bool:
    return module_name.startswith(PREFIX)
