# Which arrays of a site in Munich can sleep at which hour? docs/findings.md has the result.
#   snakemake --cores 2 --configfile config/munich.yaml
# The channels were traced by munich/trace.py in Sionna RT's Munich scene, which is
# © OpenStreetMap contributors, under the ODbL.
name: munich
setups: 100
realizations: 200

network:
  file: munich/pool.npz
  ues: 12             # at the peak
  tau_p: 4

sweeps:
  certified: &day
    scheme: planned
    load_profile: earth
    hour: {from: 0, to: 23, step: 1}
    min_se: 1
    outage: 0.02
    confidence: 0.9
    training_setups: 500    # enough to use each training position once, even with 2 UEs
    power_model: auer-pico
  uncertified: {<<: *day, confidence: null, training_setups: 100}

figures:
  day-energy: {kind: energy, sweeps: [certified, uncertified], title: Power and outage by the hour}
  day-schedule: {kind: schedule, sweeps: certified, title: The certified schedule}
  day-night-and-peak: {kind: night-and-peak, sweeps: certified, title: At night and at the peak}
