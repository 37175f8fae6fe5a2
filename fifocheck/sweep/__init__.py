"""One way to run a command at many sizes: in local processes or on Dask, and resumable.

`job` says what to run, and `run.sweep` is the way in. `rows` offers it to Python callers.
"""
