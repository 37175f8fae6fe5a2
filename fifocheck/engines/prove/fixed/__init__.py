"""Proofs and shortest counterexamples at one B, with a variable for each place in a buffer."""
