# The study of Wang, Chen and Björnson, "Sparse Activation for Sustainable Cell-Free Massive MIMO
# Networks: Less is More", and what cfpipe adds to it. docs/settings.md lists every key.
name: paper
seed: 0
setups: 30
realizations: 800
claims: true

network: {aps: 10, ues: 10, antennas: 9, tau_p: 5}

sweeps:
  # The paper
  obe-by-antennas:
    antennas: [1, 4, 9, 16]
    combiner: &both [l-mmse, l-mr]
    weighting: [obe, lsfd]
  obe-by-pilots:
    tau_p: [1, 2, 3, 5, 7, 10]
    combiner: *both
    weighting: [obe, lsfd]
  antenna-ue:
    scheme: antenna-ue
    combiner: *both
    leaf_ratio: &twentieths {from: 0.05, to: 1, step: 0.05}
  antenna-all:
    scheme: antenna-all
    combiner: *both
    leaf_ratio: &grid {from: 0.05, to: 0.45, step: 0.05}
    root_ratio: *grid
  array-ue:
    scheme: array-ue
    combiner: *both
    leaf_ratio: &tenths {from: 0.1, to: 1, step: 0.1}
  dcc:
    scheme: dcc
    combiner: *both
  array-all:
    scheme: array-all
    combiner: *both
    leaf_ratio: *grid
    root_ratio: *grid
  weights-by-antennas:
    antennas: [1, 4, 9, 16]
    scheme: array-ue
    leaf_ratio: 0.5
    weights: [tailored, original]
  power-sets:
    scheme: array-ue
    combiner: *both
    leaf_ratio: *tenths
    power_model: [set1, set2]
  by-load:
    ues: [10, 15, 20]
    antennas: 4
    scheme: array-ue
    leaf_ratio: *tenths

  # The paper's solver, stopped early
  early-antenna-ue: &early
    scheme: antenna-ue
    combiner: *both
    leaf_ratio: *twentieths
    solver: fista
    warm_restart: false
    max_iterations: [10, 20, 50, 100]
  early-array-ue:
    <<: *early
    scheme: array-ue
    leaf_ratio: *tenths
    power_model: [set1, set2]

  # Beyond the paper
  exact:
    scheme: exact
    combiner: *both
    min_se: [0, 1]
  floors:
    scheme: [exact, greedy]
    level: [array, antenna]
    min_se: [0, 0.5, 1, 1.5, 2]
  shares: &shares
    scheme: exact
    min_se: [0, 1]
    min_se_share: [0.8, 0.9, 0.95]
  greedy:
    scheme: greedy
    level: antenna
    min_se: 1
  sparse-lsfd:
    scheme: [array-ue, array-all]
    weighting: lsfd
    combiner: *both
  scoring:
    scheme: [antenna-ue, antenna-all]
    combiner: *both
    leaf_ratio: [0.05, 0.2, 0.45]
    root_ratio: 0.1
    weights: [tailored, refit]
    evaluation: [paper, strict]

  # The same contest under power set 2
  shares-set2:
    <<: *shares
    power_model: set2
  rivals-set2:
    scheme: [antenna-ue, antenna-all, array-ue, array-all, dcc]
    power_model: set2
  sparse-lsfd-set2:
    scheme: [array-ue, array-all]
    weighting: lsfd
    power_model: set2
  strongest:
    scheme: strongest
    links_per_ue: [2, 3, 4, 5, 6, 7]
    weights: refit
    power_model: [set1, set2]

  # With the transmit powers chosen too, where every UE keeps 90% of its own SE. Each rival takes
  # the best of its ratios in each setup.
  fair: &fair
    scheme: exact
    min_ue_share: 0.9
    power_control: [full, optimised]
  fair-powers-alone: &fair-rival
    min_ue_share: 0.9
    power_control: optimised
    weights: refit
  fair-strongest: {<<: *fair-rival, scheme: strongest, links_per_ue: [5, 6, 7]}
  fair-lsfd-ue:
    <<: *fair-rival
    scheme: array-ue
    weighting: lsfd
    benchmark_weighting: obe
    leaf_ratio: [0.1, 0.2, 0.3, 0.4, 0.5]
  fair-array-ue: {<<: *fair-rival, scheme: array-ue, leaf_ratio: [0.2, 0.35]}
  fair-shares: {<<: *fair, min_ue_share: [0.5, 0.75, 0.9, 1]}

  # The same where every UE keeps 1 bit/s/Hz, and all together 90% of the SE
  joint:
    scheme: exact
    min_se: 1
    min_se_share: 0.9
    power_control: [full, optimised]
  controlled-strongest:
    scheme: strongest
    links_per_ue: [1, 2, 4]
    min_se: 1
    min_se_share: 0.9
    power_control: optimised
    weights: refit
  controlled-lsfd-ue:
    min_se: 1
    min_se_share: 0.9
    power_control: optimised
    weights: refit
    scheme: array-ue
    weighting: lsfd
    benchmark_weighting: obe
    leaf_ratio: [0.4, 0.7, 0.8, 0.9, 0.95, 0.98, 1]

figures:
  fig00-headline:
    kind: gain
    sweeps: [fair, fair-powers-alone, fair-strongest, fair-lsfd-ue, fair-array-ue,
             joint, controlled-strongest, controlled-lsfd-ue]
    title: Power control, sleep, and both
  fig00-shares:
    kind: curve
    sweeps: fair-shares
    x: min_ue_share
    y: ee_gain
    title: The gain against the share of its SE that each UE keeps
  fig00-who-pays: {kind: fairness, sweeps: [fair, joint], title: Per-UE SE under both floors}
  fig01-obe-vs-lsfd: {kind: lines, sweeps: [obe-by-antennas, obe-by-pilots], title: OBE against LSFD}
  fig02-antenna-ue: {kind: tradeoff, sweeps: antenna-ue, title: Antenna/UE}
  fig03-antenna-all: {kind: grid, sweeps: antenna-all, title: Antenna/all}
  fig04-array-ue: {kind: tradeoff, sweeps: [array-ue, dcc], title: Array/UE and DCC}
  fig05-array-all: {kind: grid, sweeps: array-all, title: Array/all}
  fig06-est:
    kind: est
    sweeps: &four [antenna-ue, antenna-all, array-ue, array-all]
    title: The four schemes at their EST points
  fig07-power-saving: {kind: savings, sweeps: *four, title: SE loss against power saved}
  fig08-weights: {kind: se-ee, sweeps: weights-by-antennas, title: Tailored against original weights}
  fig09-power-sets: {kind: tradeoff, sweeps: power-sets, title: The two power sets}
  fig10-load: {kind: tradeoff, sweeps: by-load, title: User load}
  fig11-early-stopping:
    kind: tradeoff
    sweeps: [antenna-ue, early-antenna-ue, power-sets, early-array-ue]
    title: FISTA stopped early
  fig12-gap-to-exact:
    kind: gap
    sweeps: &six [antenna-ue, antenna-all, array-ue, array-all, dcc, exact]
    title: Distance from the exact front
  fig13-gain:
    kind: gain
    sweeps: [antenna-ue, antenna-all, array-ue, array-all, dcc, sparse-lsfd, shares,
             rivals-set2, sparse-lsfd-set2, shares-set2, strongest]
    title: Best EE for a share of the SE, at full power
  fig14-floor: {kind: floor, sweeps: floors, title: Best EE against the floor on SE}
  fig15-fairness: {kind: fairness, sweeps: *six, title: Per-UE SE at the EST points}
  fig16-scoring: {kind: weights, sweeps: scoring, title: "Tailored, refit and strict"}
  fig17-power-breakdown: {kind: breakdown, sweeps: *six, title: Where the power goes}
  fig18-map:
    kind: map
    sweeps: [antenna-all, array-ue, array-all, exact, greedy]
    title: One setup from above
  fig19-sparse-lsfd:
    kind: tradeoff
    sweeps: [array-ue, array-all, sparse-lsfd]
    title: Sparse OBE against sparse LSFD
