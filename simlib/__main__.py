"""`python -m simlib lab` does the same as `simlib lab`."""

from simlib.cli.launcher import main

if __name__ == "__main__":
    raise SystemExit(main())
