# Three power models on the same setups: the paper's, O-RAN's and one's own. The model decides
# what is worth switching off.
#   cfpipe run config/examples/power.yaml
setups: 20
network: {antennas: 4}

power_models:
  cards:
    function: cards.py:watts
    parameters: {card_w: 20}

sweeps:
  models:
    scheme: [dcc, exact]
    weights: refit
    min_ue_share: 0.8
    power_model: [set1, oran, cards]

figures:
  gain: {kind: curve, sweeps: models, x: power_model, y: ee_gain}
  arrays: {kind: curve, sweeps: models, x: power_model, y: active_arrays}
  links: {kind: curve, sweeps: models, x: power_model, y: active_links}
  watts: {kind: breakdown, sweeps: models}
