"""The sparsity ratios: the paper's λ̄ and ρ̄ for leaves, and γ̄ and ω̄ for roots."""

RATIOS = ("leaf_ratio", "root_ratio")
Ratios = tuple[float, float]
NO_RATIOS: Ratios = (0.0, 0.0)
