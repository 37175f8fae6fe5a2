"""What is shown and edited, as plain data. Nothing here imports Textual."""
