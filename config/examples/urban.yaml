# APs scattered over a square kilometre, with Rayleigh fading, local scattering and shadowing.
name: urban
setups: 10
network:
  layout: random
  wrap_around: true
  area_side_m: 1000
  aps: 25
  ues: 12
  antennas: 4x1
  tau_p: 6
  fading: rayleigh
  scattering: local
  path_loss: log-distance
  shadowing_db: 4
  tx_power_w: 100 mW
sweeps:
  density:
    aps: [16, 25, 49]
    scheme: [dcc, greedy]
    min_se: 0.25
  spread:
    angular_spread_deg: [5, 15, 30]
    weighting: [obe, lsfd]
