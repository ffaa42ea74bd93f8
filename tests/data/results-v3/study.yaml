name: v3
seed: 0
setups: 2
realizations: 30
est_alpha: 0.3
est_serve_all: false
claims: false
network: {gain_offset_db: 0.0, layout: wall, aps: 10, ues: 10, antennas: 2, spacing_wavelengths: 0.5,
  area_side_m: 200.0, wrap_around: false, ap_height_m: 12.5, ue_height_m: 1.5, carrier_hz: 1900000000.0,
  fading: rician, scattering: isotropic, path_loss: los, shadowing_db: 0.0, tau_c: 200, tau_p: 2,
  pilots: greedy, tx_power_w: 0.2, noise_power_w: 3.981071705534969e-13}
power_models: {}
sweeps:
  gains:
    file: loss.csv
    axes: ap ue
    gain_unit: loss-db
    gain_offset_db: -3.0
    antennas: 2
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
    scheme: [strongest, exact]
    weights: tailored
    evaluation: paper
    min_se: [1.0, 2.5]
    min_se_share: 0.0
    if_infeasible: all-on
    idle_arrays: asleep
    goal: ee
    power_control: full
    direction: uplink
    bound: uatf
    links_per_ue: 1
    power_model: set1
    ue_circuit_w: 0.1
    ue_efficiency: 0.6
    array_w:
      each: [4, 6]
    antenna_w: 0.2
    array_sleep_w: 0.0
    antenna_sleep_w: 0.0
    processing_w: 0.4
    fronthaul_w: 0.4
    signalling_w: 0.01
    cpu_w: 2.0
    decoding_w_per_gbps: 0.8
    bandwidth_hz: 20000000.0
    quantisation_bits: 8
  day: {layout: wall, aps: 2, ues: 3, antennas: 2, spacing_wavelengths: 0.5, area_side_m: 200.0,
    wrap_around: false, ap_height_m: 12.5, ue_height_m: 1.5, carrier_hz: 1900000000.0, fading: rician,
    scattering: isotropic, path_loss: los, shadowing_db: 0.0, tau_c: 200, tau_p: 2, pilots: greedy,
    tx_power_w: 0.2, noise_power_w: 3.981071705534969e-13, combiner: l-mmse, estimator: structured,
    realizations: 30, samples: own, weighting: obe, scheme: planned, weights: refit, evaluation: paper,
    min_se: 0.3, outage: 0.4, training_setups: 6, power_control: full, direction: uplink, bound: uatf,
    load_profile: earth, hour: 22, power_model: set1, ue_circuit_w: 0.1, ue_efficiency: 0.6, array_w: 4.0,
    antenna_w: 0.2, array_sleep_w: 0.0, antenna_sleep_w: 0.0, processing_w: 0.4, fronthaul_w: 0.4,
    signalling_w: 0.01, cpu_w: 2.0, decoding_w_per_gbps: 0.8, bandwidth_hz: 20000000.0, quantisation_bits: 8,
    confidence: 0.6}
figures:
  f:
    kind: curve
    sweeps: [gains]
    x: min_se
    y: power_w
