"""The golden model and the cocotb bench. They share no code with the hardware that they judge."""
