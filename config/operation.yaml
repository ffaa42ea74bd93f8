# On the paper's network: how many arrays can sleep at each floor, in each direction? And does
# centralised combining pay for its fronthaul? docs/findings.md has the answers.
#   snakemake --cores 2 --configfile config/operation.yaml
name: operation
setups: 10

sweeps:
  floors: &least-power
    scheme: exact
    goal: power
    min_se: [0.5, 1, 2, 3]
    direction: [uplink, downlink, both]
    combiner: [l-mmse, mmse]
    power_control: [full, optimised]
  fronthaul:          # the paper's 10 mW for each stream, and dearer ones
    <<: *least-power
    min_se: [1, 2]
    direction: uplink
    power_control: optimised
    signalling_w: [0.01, 0.3, 1, 3]

figures:
  sleep: {kind: sleep, sweeps: floors, title: Sleeping arrays and power against the floor}
  fronthaul: {kind: sleep, sweeps: fronthaul, title: Centralised combining with a dearer fronthaul}
