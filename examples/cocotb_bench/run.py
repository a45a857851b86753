"""Breaks one gate in a copy of adder.v, and runs bench.py on that copy in Icarus Verilog.

    python examples/cocotb_bench/run.py [GATE]

The bench is not told which gate it was. Its test fails, with a message that names the gate.
"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from cocotb_tools.runner import get_runner

WRONG_TYPE = {"xor": "or", "and": "or", "or": "and"}


def main(gate="u_ripple1"):
    design = Path(__file__).with_name("adder.v").read_text()
    faulty = re.sub(rf"\w+(?= {re.escape(gate)} \()", lambda kind: WRONG_TYPE[kind[0]], design)
    if faulty == design:
        sys.exit(f"adder.v has no gate {gate!r}")
    with TemporaryDirectory() as folder:
        source = Path(folder, "faulty_adder.v")
        source.write_text(faulty)
        runner = get_runner("icarus")
        runner.build(
            sources=[source], hdl_toplevel="adder", build_dir=folder, timescale=("1ns", "1ps")
        )
        runner.test(test_module="bench", hdl_toplevel="adder")


if __name__ == "__main__":
    main(*sys.argv[1:])
