"""Running users' functions, and recording which of their files each result came from."""
