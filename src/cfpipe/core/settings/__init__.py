"""What users set, as frozen data. It loads no NumPy, since every job reads the settings."""
