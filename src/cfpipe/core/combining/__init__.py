"""From statistics to the vectors and weights of a pattern, and how they couple the UEs."""
