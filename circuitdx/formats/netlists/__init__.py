"""One reader for each netlist format. Each is imported only when a file needs it."""
