name: results-v1
seed: 0
setups: 2
realizations: 30
est_alpha: 0.3
est_serve_all: false
claims: true
network: {layout: wall, aps: 2, ues: 3, antennas: 2, spacing_wavelengths: 0.5, area_side_m: 200.0,
  wrap_around: false, ap_height_m: 12.5, ue_height_m: 1.5, carrier_hz: 1900000000.0,
  fading: rician, scattering: isotropic, path_loss: los, shadowing_db: 0.0, tau_c: 200,
  tau_p: 2, pilots: greedy, tx_power_w: 0.2, noise_power_w: 3.981071705534969e-13}
power_models:
  lean: {ue_circuit_w: 0.05, ue_efficiency: 0.6, array_w: 1.0, antenna_w: 0.1, processing_w: 0.08,
    fronthaul_w: 0.2, signalling_w: 0.002, cpu_w: 1.0, decoding_w_per_gbps: 0.16,
    bandwidth_hz: 20000000.0, quantisation_bits: 8}
sweeps:
  sparse:
    layout: wall
    aps: 2
    ues: 3
    antennas: 2
    spacing_wavelengths: 0.5
    area_side_m: 200.0
    wrap_around: false
    ap_height_m: 12.5
    ue_height_m: 1.5
    carrier_hz: 1900000000.0
    fading: rician
    scattering: isotropic
    path_loss: los
    shadowing_db: 0.0
    tau_c: 200
    tau_p: 2
    pilots: greedy
    tx_power_w: 0.2
    noise_power_w: 3.981071705534969e-13
    combiner: l-mmse
    estimator: structured
    realizations: 30
    samples: own
    weighting: obe
    scheme: antenna-all
    leaf_ratio: [0.1, 0.4]
    root_ratio: 0.1
    weights: tailored
    evaluation: paper
    solver: newton
    tolerance: 1.0e-06
    power_model: lean
    ue_circuit_w: 0.05
    ue_efficiency: 0.6
    array_w: 1.0
    antenna_w: 0.1
    processing_w: 0.08
    fronthaul_w: 0.2
    signalling_w: 0.002
    cpu_w: 1.0
    decoding_w_per_gbps: 0.16
    bandwidth_hz: 20000000.0
    quantisation_bits: 8
  search:
    layout: wall
    aps: 2
    ues: 3
    antennas: 2
    spacing_wavelengths: 0.5
    area_side_m: 200.0
    wrap_around: false
    ap_height_m: 12.5
    ue_height_m: 1.5
    carrier_hz: 1900000000.0
    fading: rician
    scattering: isotropic
    path_loss: los
    shadowing_db: 0.0
    tau_c: 200
    tau_p: 2
    pilots: greedy
    tx_power_w: 0.2
    noise_power_w: 3.981071705534969e-13
    combiner: l-mr
    estimator: structured
    realizations: 30
    samples: own
    weighting: obe
    scheme: exact
    weights: refit
    evaluation: paper
    min_se: [0.0, 9.0]
    min_se_share: 0.0
    power_model: set1
    ue_circuit_w: 0.1
    ue_efficiency: 0.6
    array_w: 4.0
    antenna_w: 0.2
    processing_w: 0.4
    fronthaul_w: 0.4
    signalling_w: 0.01
    cpu_w: 2.0
    decoding_w_per_gbps: 0.8
    bandwidth_hz: 20000000.0
    quantisation_bits: 8
figures: {}
