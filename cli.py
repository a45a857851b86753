"""Runs the command from a checkout: ``python cli.py info c17``."""

from circuitdx.cli import main

if __name__ == "__main__":
    main()
