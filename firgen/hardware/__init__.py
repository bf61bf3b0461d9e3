"""From a design to an Amaranth component, and on to Verilog."""
