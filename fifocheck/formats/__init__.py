"""Text and files: what is read from users, and what is written for them."""
