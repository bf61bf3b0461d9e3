"""Jinja templates for the text around generated hardware."""
