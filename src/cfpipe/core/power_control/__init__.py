"""From the coupling of the UEs to their transmit powers and rates."""
