"""Runs the command as ``python -m circuitdx``."""

from circuitdx.cli import main

if __name__ == "__main__":
    main()
