"""Functions that yield a few promising patterns. `schemes.search` says which run for a request."""
