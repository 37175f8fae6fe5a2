"""The gate: the only way in which a user's code meets a symbol.

Python never runs that code on symbols. The gate reads its bytecode and carries out each
instruction itself, so it sees every value, attribute and call. It knows a list of things that mean
the same on symbols as on integers, and raises `Untraceable`, with the line, at anything else.

bytecode      each Python version's instructions, in one form
instructions  what each of them does
frames        carries them out, for one call of a function
objects       which values may come in, and how their attributes are found
library       the known functions and operators
calls         the `Gate`, which adds calls and operators to `Objects`
"""
