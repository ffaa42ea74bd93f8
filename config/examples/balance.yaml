# A power control of one's own against max-min. Compare `se_min` and `jain_index` in the summary.
#   cfpipe run config/examples/balance.yaml
setups: 30
network: {antennas: 4}

schemes:
  balance:
    function: balance.py:balance
    label: Balancing
    parameters: {rounds: [1, 2, 4, 8]}

sweeps:
  own: {scheme: balance}
  rival: {power_control: max-min}

figures:
  per-ue: {kind: distribution, sweeps: [own, rival], title: The SE of each UE}
