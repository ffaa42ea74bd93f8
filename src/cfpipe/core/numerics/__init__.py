"""Array types, compiled kernels, random streams and the Pareto filter."""
