"""From tables to files for people: EST points, claims, figures and the page."""
