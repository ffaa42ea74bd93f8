"""What tables of loads, positions, gains and flags have in common."""
