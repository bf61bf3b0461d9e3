"""Coefficient files, as design tools write them and as people type them."""
