# Two large and three small arrays, whose hardware is in the site list. Every third UE streams
# video, and the others need less.
#   cfpipe run config/examples/campus.yaml
setups: 30
realizations: 200
network:
  ap_positions: campus-aps.csv
  ues: 6
  tau_p: 3
sweeps:
  best:
    scheme: [exact, dcc]
    min_se: &classes {each: [2, 0.5, 0.5]}
  day:
    scheme: planned
    load_profile: earth
    min_se: *classes
    outage: 0.05
    confidence: 0.9
    training_setups: 200
