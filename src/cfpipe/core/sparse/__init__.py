"""The paper's four sparse schemes: one problem, and two solvers for it."""
