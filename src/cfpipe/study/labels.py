"""What the command and the report call the schemes, and what they say of `exact`."""

SCHEME_LABELS = {
    "full": "Full activation",
    "antenna-ue": "Antenna/UE",
    "antenna-all": "Antenna/all",
    "array-ue": "Array/UE",
    "array-all": "Array/all",
    "dcc": "DCC",
    "strongest": "Strongest APs",
    "random": "Random arrays",
    "exact": "Exact",
    "greedy": "Greedy",
    "planned": "Planned",
}
UNPROVEN = (
    "with power control, in the downlink, with an unweighted or partial combiner, with a power "
    "function or fronthaul_w_per_gbps, or under max_ues_per_ap, it gives the best that its search "
    "finds, which is no proof of the optimum"
)
