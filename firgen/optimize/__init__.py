"""From a specification to a design: sizing, the engines, and advice when there is none."""
