"""`python run.py ARGS` is `qpas run ARGS`. Try `python run.py -m jump=actionspace,random`."""

import sys

if __name__ == "__main__":
    try:
        from qpas.cli import main
        from qpas.experiments import __name__ as _installed  # noqa: F401
    except (ImportError, SyntaxError, TypeError):
        sys.exit("qpas is not installed in this Python: run `make install`, then `source .venv/bin/activate`.")
    main(["run", *sys.argv[1:]])
