# A cfpipe study. Whatever is left out takes the paper's value; `cfpipe check` shows all of it.
#   cfpipe check study.yaml
#   cfpipe run study.yaml --cores 2
# study.schema.json, beside this file, describes every key for editors:
# yaml-language-server: $schema=study.schema.json

name: my-study      # results go to results/my-study/
seed: 0
setups: 10          # random placements of the UEs
realizations: 800   # channel draws in each

network:            # holds wherever a sweep does not say otherwise
  aps: 10
  ues: 10
  antennas: 4
  tau_p: 5
  # layout: random  # wall, grid or random
  # For statistics of your own, replace all of this section by
  # file: site.npz

sweeps:
  by-load:          # a list or a range is an axis, and axes multiply
    ues: [10, 15]
    combiner: l-mmse
    scheme: array-ue
    leaf_ratio: {from: 0.1, to: 1, step: 0.1}
  best:             # the best EE that keeps every UE above a floor
    scheme: exact
    min_se: [0, 0.25, 0.5]
