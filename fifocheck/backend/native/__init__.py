"""Turns kernels, written in a small subset of Python, into machine code.

Numba would do the same, but importing it takes longer than most whole runs of fifocheck.
"""
