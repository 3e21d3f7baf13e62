"""Sites rolled up into registers and modules, and ranked by the failures that they cause."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from engine.circuit.hierarchy import Group, group_by_name
from engine.clocked.upsets import Site
from engine.collector import collector_paused
from engine.statistics import Interval

_ROUNDING = 1e-9


class Ranked(NamedTuple):
    """A site, or a group of sites. The four shares are means over its sites."""

    name: str
    kind: str
    """"module", "register", "flip_flop" or "gate"."""
    flip_flops: int
    gates: int
    failure: float
    latent: float
    masked: float
    undetected: float
    harm: float
    """The sum over its sites of the share that it is ranked by."""
    harm_interval: Interval
    """The sum of its sites' intervals, so on the safe side. It has no width if the shares are exact."""
    members: tuple["Ranked", ...] = ()
    """The most harmful first."""
    rank: int | None = None
    """Its place among its neighbours, from 1. Those that tie share a place, and one that does no harm has none."""
    is_tied: bool = False

    def sites(self) -> Iterator["Ranked"]:
        """The flip-flops and gates in it, however deep."""
        if not self.members:
            yield self
        for member in self.members:
            yield from member.sites()

    def registers(self) -> Iterator["Ranked"]:
        """The registers and the lone sites in it, through all modules."""
        if self.kind != "module":
            yield self
            return
        for member in self.members:
            yield from member.registers()


def rank_sites(sites: Sequence[Site], *, undetected: bool = False) -> Ranked:
    """The whole design as one module, whose members are its modules, its registers and its other sites.

    A group's harm is a sum, so a wide register may outrank a single flip-flop that fails more often. A group ties with
    the first of a place if they are equal or, for estimates, if their intervals overlap.

    Args:
        sites: Those of an `UpsetAnalysis`.
        undetected: Rank by the failures that raise no alarm, and not by all failures.

    >>> from engine.clocked import analyse_upsets
    >>> from engine.netlist import read_netlist
    >>> text = "INPUT(d)\\nOUTPUT(q1)\\nq0 = DFF(d)\\nq1 = DFF(q0)\\nspare = DFF(d)"
    >>> design = rank_sites(analyse_upsets(read_netlist(text).circuit).sites)
    >>> [(each.name, each.rank, each.failure) for each in design.members]
    [('q', 1, 1.0), ('spare', None, 0.0)]
    """
    with collector_paused():
        alone = {site.name: _of_site(site, undetected) for site in sites}
        return _rolled_up(Group("", "module", group_by_name(alone)), alone)


def in_rank_order(groups: Iterable[Ranked]) -> tuple[Ranked, ...]:
    """Groups from anywhere in a ranking, ranked among themselves.

    Args:
        groups: Such as the `registers()` of a design.
    """
    places: list[list[Ranked]] = []
    ordered = sorted(groups, key=lambda group: (-group.harm, -group.failure, -group.latent))
    for group in ordered:
        if not group.harm:
            break
        if places and group.harm_interval[1] >= places[-1][0].harm_interval[0] * (1 - _ROUNDING):
            places[-1].append(group)
        else:
            places.append([group])
    ranked: list[Ranked] = []
    for place in places:
        rank = len(ranked) + 1
        ranked += (group._replace(rank=rank, is_tied=len(place) > 1) for group in place)
    return (*ranked, *ordered[len(ranked) :])


def _of_site(site: Site, undetected: bool) -> Ranked:
    harm, ends = (
        (site.undetected, site.undetected_interval) if undetected else (site.failure, site.failure_interval)
    )
    is_gate, shares = site.kind == "gate", (site.failure, site.latent, site.masked, site.undetected)
    return Ranked(site.name, site.kind, int(not is_gate), int(is_gate), *shares, harm, ends or (harm, harm))


def _rolled_up(group: Group, alone: Mapping[str, Ranked]) -> Ranked:
    if group.kind == "name":
        return alone[group.name]
    members = in_rank_order(_rolled_up(member, alone) for member in group.members)
    sizes = [member.flip_flops + member.gates for member in members]

    def mean(shares: Iterable[float]) -> float:
        return fsum(share * size for share, size in zip(shares, sizes, strict=True)) / sum(sizes)

    return Ranked(
        group.name,
        group.kind,
        sum(member.flip_flops for member in members),
        sum(member.gates for member in members),
        mean(member.failure for member in members),
        mean(member.latent for member in members),
        mean(member.masked for member in members),
        mean(member.undetected for member in members),
        fsum(member.harm for member in members),
        (fsum(each.harm_interval[0] for each in members), fsum(each.harm_interval[1] for each in members)),
        members,
    )
