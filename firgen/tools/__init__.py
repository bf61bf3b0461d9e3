"""Finding and running simulators and Yosys."""
