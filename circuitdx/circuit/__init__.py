"""Gates, the netlist graph, simulation and dominators. Knows no SAT and no files."""
