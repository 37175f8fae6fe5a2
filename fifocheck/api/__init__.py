"""The public functions. The package's front page exports them."""
