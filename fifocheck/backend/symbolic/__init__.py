"""Runs plain Python on symbolic integers, to learn what it computes.

Z3 follows every path through a function. The compiled engines follow only the paths that their
states take, one at a time.
"""
