import os
import sys

if __name__ == "__main__":
    # `python -m` looks in the working folder first, where a user's queue.py would hide Python's.
    if os.path.exists(sys.path[0]) and os.path.samefile(sys.path[0], os.curdir):
        sys.path.append(sys.path.pop(0))

    from .cli import main

    raise SystemExit(main())
