# How the best activation depends on the hardware. Changing a power value solves no sparse
# problem again.
name: hardware
setups: 10
network: {antennas: 4}
power_models:
  lean:
    base: set2
    processing_w: 20 mW
    array_w: 1.5
sweeps:
  sets:
    scheme: array-ue
    power_model: [set1, set2, lean]
  processing:
    scheme: [dcc, exact]
    min_se: 0.5
    processing_w: [0.01, 0.05, 0.2, 0.4]
