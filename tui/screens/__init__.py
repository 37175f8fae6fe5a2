"""What fills the terminal: a trace, the question form, and the dialogs over them."""
