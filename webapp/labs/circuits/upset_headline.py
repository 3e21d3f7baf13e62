"""The sentence and the figures of the `upset` result."""

from collections.abc import Iterator, Sequence

from engine.clocked import Ranked
from engine.statistics import Interval
from engine.wording import quantity
from webapp.labs.circuits.upset_ranking import site_noun
from webapp.labs.circuits.upset_result import UpsetResult
from webapp.views import Figure, Headline
from webapp.views.formatting import interval, number, percent

_MUCH_LATENT = 0.25
_ROUNDING = 1e-12
_NEGLIGIBLE = 1e-6


def headline(result: UpsetResult, has_alarms: bool) -> Headline:
    """How often an upset fails, what qualifies that, and where most failures come from."""
    return Headline(_sentence(result, has_alarms), result.exact, _basis(result), list(_figures(result)))


def _share(value: float, digits: int = 2) -> str:
    """A sum of many shares may miss 1 by its rounding errors. The table of sites has the digits of a tiny one."""
    if 0 < value < _NEGLIGIBLE:
        return "≈0%"
    return percent(1.0 if value > 1 - _ROUNDING else value, digits)


def _sentence(result: UpsetResult, has_alarms: bool) -> str:
    about, site = "" if result.exact else "about ", site_noun(result.ranking)
    if not result.failure:
        within = f" within {quantity(result.horizon, 'cycle')}" if result.netlist.flip_flops else ""
        reaches = "reaches" if result.exact else "was seen to reach"
        rest = (
            f", but {about}{_share(result.latent)} stay in the state" if result.latent else ": all are masked"
        )
        output = "an output other than an alarm" if has_alarms else "an output"
        return f"No upset of a {site} {reaches} {output}{within}{rest}."
    clauses = [f"An upset of a {site} reaches an output {about}{_share(result.failure)} of the time"]
    if result.latent >= _MUCH_LATENT:
        clauses.append(f" (another {_share(result.latent)} stay hidden in the state)")
    if has_alarms and result.undetected:
        clauses.append(
            f", and {about}{_share(result.undetected / result.failure)} of the failures raise no alarm"
        )
    elif has_alarms:
        clauses.append(f", and every failure {'raises' if result.exact else 'seen raised'} an alarm")
    leaders = _leaders(result)
    among = "among the sites struck, " if len(result.sites) < result.site_count else ""
    return "".join(clauses) + (f"; {among}{leaders}." if leaders else ".")


def _leaders(result: UpsetResult) -> str:
    """Names the register that causes most failures, or says that several tie. A lone register gives way to its bits."""
    groups = result.registers
    while len(groups) == 1 and groups[0].members:
        groups = groups[0].members
    leaders = [group for group in groups if group.rank == 1]
    if len(groups) == 1:
        return ""
    failures = "of those" if result.ranks_undetected else "failures"
    if len(leaders) == 1:
        (first,) = leaders
        name = f"the register {first.name}" if first.members and not first.gates else first.name
        if first.harm == result.ranking.harm:
            return f"{name} causes all {failures}{'' if result.exact else ' seen'}"
        return f"{name} causes the most {failures} ({_share(first.harm / result.ranking.harm)})"
    if len(leaders) == len(groups):
        everyone = f"{'both' if len(groups) == 2 else f'all {len(groups):,}'} {_noun(groups)}"
        return f"{everyone} {'matter equally' if result.exact else 'are too close to rank'}"
    others = leaders[1].name if len(leaders) == 2 else quantity(len(leaders) - 1, "other")
    closeness = "" if result.exact else ", within the sampling error"
    return f"{leaders[0].name} and {others} tie for the most {failures}{closeness}"


def _noun(groups: Sequence[Ranked]) -> str:
    kinds = {group.kind for group in groups}
    if kinds in ({"flip_flop"}, {"gate"}):
        return "gates" if "gate" in kinds else "flip-flops"
    return "parts" if any(group.gates for group in groups) else "registers"


def _basis(result: UpsetResult) -> str:
    sites = quantity(len(result.sites), "site" if " " in (noun := site_noun(result.ranking)) else noun)
    if result.method == "exact":
        return f"over every sequence of random inputs, for {sites}"
    if result.exact:
        return f"by striking {sites} in each of {quantity(result.window, 'cycle')} of the workload"
    runs = quantity(result.samples or 0, "run")
    return f"from {runs} on {'the workload' if result.workload else 'random inputs'} for each of {sites}"


def _figures(result: UpsetResult) -> Iterator[Figure]:
    def note(meaning: str, ends: Interval | None) -> str:
        if result.exact or ends is None:
            return meaning
        return f"{meaning}; 95% interval {_share(ends[0], 3)} to {_share(ends[1], 3)}"

    digits = 4 if result.exact else 3
    within = f" within {quantity(result.horizon, 'cycle')}" if result.netlist.flip_flops else ""
    yield Figure(
        "Failure", _share(result.failure, digits), note(f"a wrong output{within}", result.failure_interval)
    )
    if result.netlist.flip_flops:
        yield Figure(
            "Latent", _share(result.latent, digits), note("still in the state", result.latent_interval)
        )
    yield Figure("Masked", _share(result.masked, digits), note("gone unseen", result.masked_interval))
    if result.cycles_to_failure is not None and result.horizon > 1:
        mean = number(result.cycles_to_failure, 3)
        yield Figure("Time to failure", f"{mean} cycle{'s' * (mean != '1')}", "the mean, of those that fail")
    if result.diagnostic_coverage is not None:
        meaning = note("failures that raise an alarm", result.diagnostic_coverage_interval)
        yield Figure("Diagnostic coverage", _share(max(result.diagnostic_coverage, 0), digits), meaning)
    if result.failure_rate is not None:
        notes = ["failures in 10⁹ hours"]
        if not result.exact:
            notes.append(f"95% interval {interval(result.failure_rate_interval)}")
        if result.diagnostic_coverage is not None:
            notes.append(f"{number(result.undetected_rate, digits)} undetected")
        yield Figure("Failure rate", f"{number(result.failure_rate, digits)} FIT", "; ".join(notes))
