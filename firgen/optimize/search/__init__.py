"""The exact search: branch and bound over the taps, with a simplex method made for it."""
