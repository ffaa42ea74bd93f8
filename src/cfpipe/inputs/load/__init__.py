"""A day's load, from a table as an operator exports it."""
