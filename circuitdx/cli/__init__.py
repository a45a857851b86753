"""The circuitdx command."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import NoReturn

from circuitdx.cli import output
from circuitdx.errors import CircuitdxError


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command line, and exit with its status."""
    try:
        from circuitdx.cli.app import run

        with output.prepared():
            run(list(sys.argv[1:] if arguments is None else arguments))
    except CircuitdxError as error:
        output.error(str(error))
        sys.exit(output.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(output.INTERRUPTED)
    sys.exit(0)
