"""The ways to choose a pattern: rules, the paper's four sparse schemes, and the searches."""
