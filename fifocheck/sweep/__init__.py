"""One way to run a job at many sizes: in local processes or on Dask, and resumable.

`job` has the interface, and `run.sweep` is the way in. `rows` offers it to Python callers.
"""
