# A pilot assignment of one's own against the built-in ones, on the same setups.
#   cfpipe run config/examples/pilots.yaml
setups: 30
network: {antennas: 4, layout: grid, tau_p: 3}

transforms:
  least-alike: pilots.py:least_alike

sweeps:
  own: {transform: least-alike}
  built-in: {pilots: [greedy, round-robin, random]}

figures:
  per-ue: {kind: distribution, sweeps: [own, built-in], title: The SE of each UE}
