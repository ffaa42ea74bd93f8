"""Limits of the numerical code. The cost estimates read them without NumPy."""

# Realizations drawn at a time. Changing it changes the draws.
CHUNK = 400
# Up to this size, a second array as large as D is worth its memory for the time that it saves.
SPARE_BYTES = 256e6
# Points are handled together, so that they share a pass over D, up to this many bytes of weights.
BATCH_BYTES = 8e6
# The exact search keeps K (M + 1) 2^M numbers: 0.4 GB at this limit with 10 UEs.
ENUMERATED_APS = 18
# A plan tries every set of arrays in each training setup, up to this many.
PLANNED_APS = 16
# No power goes below this share of its limit.
LEAST_SHARE = 1e-9
