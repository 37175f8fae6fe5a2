"""Proofs for every B, on buffers of unknown length."""
