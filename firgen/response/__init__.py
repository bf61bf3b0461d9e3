"""Frequency responses: their forms, grids to optimise on, and proofs over whole bands."""
