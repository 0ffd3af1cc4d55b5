"""`python run.py ...` is the same program as the installed `twosettle ...`."""

import sys

if __name__ == "__main__":
    try:
        from twosettle.cli.main import main
    except ModuleNotFoundError as error:
        sys.exit(f"{error}. Install first: `make run`, or `pip install -e .` in this folder.")
    main()
