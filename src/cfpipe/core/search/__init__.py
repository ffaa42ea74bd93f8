"""The best pattern under floors on the SE: exactly, or by local search."""
