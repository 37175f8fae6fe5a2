import os
import sys

if __name__ == "__main__":
    # `python -m` looks in the working folder first, where a user's queue.py would hide Python's.
    if sys.path[0] == os.getcwd():
        sys.path.append(sys.path.pop(0))

    from .cli import main

    raise SystemExit(main())
