"""A power control of one's own: turn down the UEs that have more than the worst one."""

import cfpipe


def balance(case: cfpipe.Case, rounds: int) -> cfpipe.Decision:
    active, limits = case.gain > 0, case.network.tx_power_w
    powers = limits
    for _ in range(rounds):
        powers = powers / (2 ** case.evaluate(active, tx_power_w=powers).se - 1)
        powers /= (powers / limits).max()
    return cfpipe.Decision(active, tx_power_w=powers)
