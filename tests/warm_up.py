"""Compile the kernels once, before the test processes would each do so."""

from firgen.optimize.driver import load_engine

if __name__ == "__main__":
    load_engine("search")
