# The running example of Ö. T. Demir, E. Björnson and L. Sanguinetti, "Foundations of User-Centric
# Cell-Free Massive MIMO", and what sleep saves there. docs/findings.md has the results.
#   snakemake --cores 2 --configfile config/monograph.yaml
name: monograph
setups: 10
realizations: 200

network:
  layout: random
  wrap_around: true
  area_side_m: 1000
  ues: 40
  tau_p: 10
  tx_power_w: 100 mW
  ap_height_m: 11.5
  fading: rayleigh
  scattering: local
  path_loss: log-distance
  shadowing_db: 4

sweeps:
  # 100 APs of 4 antennas
  up-central-100: &up-central
    <<: &four {aps: 100, antennas: 4x1}
    scheme: dcc
    combiner: [mmse, p-mmse, p-rzf]
    bound: instantaneous
  up-local-100: &up-local
    <<: *four
    scheme: dcc
    combiner: [l-mmse, lp-mmse, l-mr]
    weighting: lsfd
    weights: refit
  down-central-100: &down-central
    <<: *four
    scheme: dcc
    combiner: [mmse, p-mmse, p-rzf]
    direction: downlink
    power_control: fractional
  down-local-100: &down-local
    <<: *down-central
    combiner: [l-mmse, lp-mmse, l-mr]
    weighting: none
    power_exponent: 0.5
  sleep-100: &sleep
    <<: *four
    scheme: [dcc, greedy]
    weighting: lsfd
    weights: refit
    direction: [uplink, downlink]
    power_control: optimised
    goal: power
    min_se: 1

  # 400 APs of 1 antenna
  up-central-400: {<<: [&one {aps: 400, antennas: 1}, *up-central]}
  up-local-400: {<<: [*one, *up-local]}
  down-central-400: {<<: [*one, *down-central]}
  down-local-400: {<<: [*one, *down-local]}
  sleep-400: {<<: [*one, *sleep]}

figures:
  uplink:
    kind: distribution
    sweeps: [up-central-100, up-local-100, up-central-400, up-local-400]
    title: Uplink SE with DCC
  downlink:
    kind: distribution
    sweeps: [down-central-100, down-local-100, down-central-400, down-local-400]
    title: Downlink SE with DCC
  sleep: {kind: est, sweeps: [sleep-100, sleep-400], title: What sleep saves}
