"""Measures circuitdx. ``python -m benchmarks --help`` lists what can be measured."""
