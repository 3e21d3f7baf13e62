"""What the page of upset rates says, above all where it knows little."""

import pytest

from engine import Budget
from engine.clocked import rate
from engine.clocked.state_table import UnreachableError
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.labs.circuits.clocked_gallery import CLOCKED_GALLERY

DELAY = "INPUT(d)\nOUTPUT(q)\nq = DFF(d)\n"
UNSEEN = "INPUT(d)\nOUTPUT(y)\nq = DFF(d)\ny = NOT(d)\n"
HALF_LATENT = DELAY + "kept = DFF(kept)\n"


def view_of(netlist, seconds=60, **fields):
    checked = CheckedRequest.of({"kind": "upset_rate", "netlist": netlist, **fields})
    return checked.view(checked.compute(Budget(seconds)))


def cells(table):
    return {column.key: [column.text(row) for row in table.rows] for column in table.columns}


def lines(chart):
    return {trace["name"]: trace for trace in chart.traces}


@pytest.fixture
def too_large(monkeypatch):
    def refuse(*_):
        raise UnreachableError("")

    monkeypatch.setattr(rate, "rate_transitions", refuse)


def test_the_page_opens_on_triplication_with_no_doubt():
    checked = CheckedRequest.of_example(ANALYSES["upset_rate"], "triplication")
    view = checked.view(checked.compute(Budget()))
    assert view.headline.sentence == (
        "On average this design lasts 500 cycles; triplicated, "
        "166,778 cycles with voted feedback and 448 cycles without."
    )
    assert view.headline.exact
    assert not view.warnings
    assert not view.readings[0].doubts
    assert "three copies fail sooner" in view.remarks[0]
    assert len(view.charts["reliability"].traces) == 3


@pytest.mark.parametrize(("name", "mean"), [("tmr-voted", "166,778"), ("tmr-unvoted", "448")])
def test_the_triplicated_counters_of_the_gallery(name, mean):
    view = view_of(**CLOCKED_GALLERY[name].values, rate=0.001)
    assert f"runs for {mean} cycles" in view.headline.sentence
    assert not view.readings[0].doubts


@pytest.mark.parametrize(
    ("netlist", "chance", "words"), [(DELAY, 0, "no upsets"), (UNSEEN, 0.1, "never fails")]
)
def test_where_no_failure_is_possible(netlist, chance, words):
    view = view_of(netlist, rate=chance, triplicate=True)
    assert words in view.headline.sentence
    assert view.headline.exact
    assert list(view.charts) == ["reliability"]


def test_a_risk_of_one_in_a_trillion_can_be_read():
    view = view_of(DELAY, rate=1e-12, cycles=[1])
    assert cells(view.tables["cycles"])["unreliability"] == ["1×10⁻¹²"]
    assert view.charts["unreliability"].traces[0]["y"][0] == pytest.approx(1e-12, abs=0)
    assert view.charts["unreliability"].y["range"][0] < -12


def test_fit_in_gives_time_and_fit_out():
    view = view_of(DELAY, rate=100, unit="fit", megahertz=50)
    assert "1,140 years" in view.headline.sentence
    assert ("Mean failure rate", "100", "FIT") in view.headline.figures
    assert cells(view.tables["cycles"])["hours"] == ["1 hour", "1 day", "1 year", "10 years"]


def test_a_gain_that_no_hardware_has_is_warned_of():
    (warning,) = view_of(DELAY, rate=1e-20, triplicate=True).warnings
    assert "voters never fail" in warning


def test_no_failure_seen_promises_nothing_beyond_the_simulation(monkeypatch):
    monkeypatch.setattr(rate, "planned_cycles", lambda *_: 100)
    view = view_of(DELAY, rate=1e-15, method="sample", cycles=[10, 10**9])
    assert "at least" in view.headline.sentence
    assert not view.headline.exact
    assert cells(view.tables["cycles"])["reliability"] == ["1", "—"]
    assert max(lines(view.charts["reliability"])["As it is"]["x"]) == 100


def test_the_extrapolated_part_is_marked(monkeypatch):
    monkeypatch.setattr(rate, "planned_cycles", lambda *_: 100)
    view = view_of(DELAY, rate=0.005, method="sample", cycles=[100, 101])
    drawn = lines(view.charts["reliability"])
    assert drawn["As it is"]["x"][-1] == drawn["As it is: extrapolated"]["x"][0] == 100
    assert cells(view.tables["cycles"])["known"] == ["simulation", "extrapolation"]
    assert "extrapolated beyond cycle 100" in view.headline.basis


def test_latent_upsets_make_the_headline_a_range(too_large):
    view = view_of(HALF_LATENT, rate=1e-20)
    assert "between 5×10¹⁹ and 1×10²⁰ cycles" in view.headline.sentence
    assert "first order" in view.headline.basis
    assert view.warnings[0].startswith("50% of upsets are still in the state")
