"""The public functions, one file for each. The package's front page exports them."""
