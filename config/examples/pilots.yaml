# A pilot assignment of one's own against the built-in ones, on the same setups.
#   cfpipe run config/examples/pilots.yaml
setups: 30
network: {antennas: 4, layout: grid, tau_p: [2, 3, 5]}

transforms:
  least-alike: pilots.py:least_alike

sweeps:
  own: {transform: least-alike}
  built-in: {pilots: [greedy, round-robin, random]}

figures:
  se:
    kind: curve
    sweeps: [own, built-in]
    x: tau_p
    y: se_mean
    labels: {own: Least alike, built-in: Built in}
