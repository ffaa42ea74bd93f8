"""One function for each kind of figure. Each takes a View and returns a Drawing."""
