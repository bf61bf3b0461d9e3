"""Plots, and the page that describes a filter."""
