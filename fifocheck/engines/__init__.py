"""One folder for each way to answer a question."""
