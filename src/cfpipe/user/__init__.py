"""What users' code is handed and hands back: a case, a pattern and an operating point."""
