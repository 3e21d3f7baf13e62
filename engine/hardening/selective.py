"""Triplicating only the flip-flops or gates that do most harm, and measuring the design that comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit
from engine.clocked import Site, UpsetAnalysis, Workload, analyse_upsets, machine_of, sites_of
from engine.doubts import Doubt
from engine.errors import InputError
from engine.hardening.voting import triple_sites
from engine.results import Summarised
from engine.statistics import Interval

_ROUNDING = 1e-12


class Harm(NamedTuple):
    """The sum, over sites, of the share of their upsets that fail and raise no alarm, with its 95% interval.

    Times the rate at which one site is struck, it is the design's failure rate.
    """

    total: float
    interval: Interval


@dataclass(frozen=True, kw_only=True)
class Selection(Summarised):
    """Which sites were triplicated, and what that gains."""

    chosen: tuple[str, ...]
    harms: tuple[float, ...]
    """What each of `chosen` did before."""
    tied: tuple[str, ...]
    """Sites that were left out, though they cannot be told from the last one chosen."""
    copies: tuple[str, ...]
    voters: tuple[str, ...]
    added_flip_flops: int
    added_gates: int
    exact: bool
    site_count: int
    remaining: Floats
    """The harm with the worst 0, 1, ... sites triplicated, as the first measurement has it."""
    before: Harm
    after: Harm
    """Measured on the new design, in new runs. Its voters are not struck."""
    of_voters: Harm
    """What they add if each of their gates is struck as often as a site."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Selective(Selection):
    """The result of `triplicate_sites`."""

    circuit: Circuit


def triplicate_sites(
    circuit: Circuit,
    chosen: int | Sequence[str],
    *,
    sites: str | None = None,
    workload: Workload | None = None,
    clock: str | None = None,
    seed: int = 0,
    budget: Budget | None = None,
    **upsets: Any,
) -> Selective:
    """Triplicate the most harmful flip-flops or gates, or those named, and measure the harm before and after.

    A triplicated site does no harm, and every other does as much as before. So the worst are the best choice.

    Args:
        circuit: The design.
        chosen: The most sites to triplicate, or their names. One that does no harm is taken only by name.
        sites: What is struck: "flip_flops", "gates" or "all". By default the flip-flops, if there are any.
        workload: The inputs of every cycle, as `read_workload` gives them, in place of random ones.
        clock: The input that is the clock, where the design leaves that unclear.
        seed: Chooses the sample.
        budget: The time and memory to spend. With no deadline, the work is planned for 10 seconds.
        upsets: Other arguments of `analyse_upsets`, which say what an upset comes to.

    >>> from engine.netlist import read_netlist
    >>> design = read_netlist("INPUT(d)\\nOUTPUT(y)\\np = DFF(d)\\nq = DFF(d)\\nr = AND(q, d)\\ny = XOR(p, r)").circuit
    >>> result = triplicate_sites(design, 1)
    >>> result.chosen, round(result.before.total, 9), round(result.after.total, 9)
    (('p',), 1.5, 0.5)
    """
    budget, machine = budget or Budget(), machine_of(circuit, clock)
    if isinstance(chosen, int) and chosen < 0:
        raise InputError("The number of sites to triplicate cannot be negative.", "triplicate")
    listed = () if isinstance(chosen, int) else [chosen] if isinstance(chosen, str) else list(chosen)
    named = sites_of(machine, listed, "triplicate") if listed else ()
    struck = list(dict.fromkeys([*sites_of(machine, sites), *named]))
    seconds = planned_seconds(budget)

    def measured(
        design: Circuit, names: list[str], start: float, end: float, **options: Any
    ) -> UpsetAnalysis:
        part = budget.part(start, end, (end - start) * seconds)
        found = analyse_upsets(design, sites=names, clock=clock, budget=part, **upsets, **options)
        if len(found.sites) < found.site_count and design is circuit:
            raise InputError(
                "Not every site could be struck in time, so none can be chosen. Allow more.", "seconds"
            )
        return found

    before = measured(circuit, struck, 0, 0.45, seed=seed, workload=workload)
    ranked = sorted(before.sites, key=lambda site: -site.undetected)
    by_name = {site.name: site for site in ranked}
    harmful = [site for site in ranked if site.undetected > 0]
    taken = harmful[:chosen] if isinstance(chosen, int) else [by_name[name] for name in named]
    names = dict.fromkeys(site.name for site in taken)
    tripled = triple_sites(circuit, names)
    copies = tuple(copy for three in tripled.copies.values() for copy in three)
    if workload:
        start = {
            copy: bit for name, bit in workload.start.items() for copy in tripled.copies.get(name, [name])
        }
        workload = replace(workload, start=start)
    again: dict[str, Any] = {"seed": seed + 1, "workload": workload}
    left = [*(name for name in struck if name not in names), *copies]
    after = measured(tripled.circuit, left, 0.45, 0.8, **again)
    # A voter in the clock tree is never struck.
    voters = sorted(set(tripled.voters).intersection(machine_of(tripled.circuit, clock).gates))
    of_voters = measured(tripled.circuit, voters, 0.8, 1, **again) if voters else None
    return Selective(
        circuit=tripled.circuit,
        chosen=tuple(names),
        harms=tuple(site.undetected for site in taken),
        tied=tuple(
            site.name for site in harmful[len(taken) :] if taken and not named and _ties(site, taken[-1])
        ),
        copies=copies,
        voters=tripled.voters,
        added_flip_flops=len(tripled.circuit.flip_flops) - len(circuit.flip_flops),
        added_gates=len(tripled.circuit.gates) - len(circuit.gates),
        exact=all(each.exact for each in (before, after, of_voters) if each),
        site_count=len(struck),
        remaining=np.cumsum([0.0, *(site.undetected for site in reversed(ranked))])[::-1],
        before=_harm(before),
        after=_harm(after),
        of_voters=_harm(of_voters) if of_voters else Harm(0.0, (0.0, 0.0)),
        warnings=before.warnings,
        notes=before.notes,
        doubts=before.doubts,
    )


def _harm(found: UpsetAnalysis) -> Harm:
    low, high = found.undetected_interval
    return Harm(found.undetected * found.site_count, (low * found.site_count, high * found.site_count))


def _ties(site: Site, last: Site) -> bool:
    if site.undetected_interval and last.undetected_interval:
        return site.undetected_interval[1] >= last.undetected_interval[0]
    return site.undetected >= last.undetected * (1 - _ROUNDING)
