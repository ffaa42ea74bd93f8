"""Drawings that need no tables, for a notebook and for the report."""
