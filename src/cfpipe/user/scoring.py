"""One method on one network, as the operating point that a user gets."""

from cfpipe.core.energy.meter import Meter
from cfpipe.core.energy.power import energy_figures
from cfpipe.core.evaluate import outcomes
from cfpipe.core.power_control.floors import Rates, verdict
from cfpipe.core.schemes.choice import Chooser
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.statistics.channel import Channel
from cfpipe.user.point import OperatingPoint


def operating_point(
    channel: Channel,
    method: Method,
    power: PowerModel,
    benchmark: OperatingPoint | None = None,
    choose: Chooser | None = None,
) -> OperatingPoint:
    ratios = method.sparsity.leaf_ratio, method.sparsity.root_ratio
    ((_, outcome),) = outcomes(channel, [method], [ratios], power, choose)
    sent, meter = outcome.sent, Meter(channel.network, method, power)
    usage = meter.usage(sent)
    parts = meter.breakdown(usage)
    total_w = sum(parts.values())
    figures = energy_figures(power, meter.counts(usage), sent.se.sum(), total_w)
    own, full = (
        Rates.reported(point.se, point.downlink_se, sent.time[1])
        for point in (sent, benchmark or sent)
    )
    feasible, short_ues = verdict(method.judged_by, own, full)
    overloaded_aps = method.judged_by.overloaded(usage.links, sent.se)
    return OperatingPoint(
        se=sent.se,
        active=sent.active.copy(),
        ee_bit_per_joule=float(figures["ee_bit_per_joule"]),
        power_w=total_w,
        fronthaul_bits=int(figures["fronthaul_bits"]),
        power_breakdown_w=parts,
        objective=outcome.objective,
        converged=outcome.converged,
        feasible=feasible and not overloaded_aps,
        short_ues=short_ues,
        overloaded_aps=overloaded_aps,
        benchmark=benchmark,
        tx_power_w=sent.watts[0],
        downlink_power_w=sent.watts[1],
        downlink_se=sent.downlink_se,
        ap_radiated_w=sent.ap_radiated_w,
        optimality_gap=outcome.gap_w and outcome.gap_w / total_w,
    )
