"""From a pattern to its SE and its watts."""
