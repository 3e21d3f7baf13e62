"""Every lesson's text against the page that is rendered under it."""

import html
import json
import math
import re
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.support.servers import eventually
from webapp.lessons import lessons
from webapp.settings import Settings
from webapp.web.app import build_app

NUMBER = r"(?<![\w.,/⁻−])\d+(?:,\d{3})*(?:[./]\d+)?(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?%?(?!\w)"
PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ",%")


class Screen:
    def __init__(self, page):
        def text(pattern):
            markup = re.sub(r"<script.*?</script>", "", re.search(pattern, page, re.S)[1], flags=re.S)
            return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())

        self.explanation = text(r'<p id="explanation"[^>]*>(.*?)</p>')
        self.headline = text(r'<header class="headline">(.*?)</header>')
        self.result = text(r'<section id="result"[^>]*>(.*)<details id="method"')
        charts = re.findall(
            r'<figure class="chart.*?<h2>(.*?)</h2>.*?application/json">(.*?)</script>', page, re.S
        )
        self._charts = {title: json.loads(figure)["data"] for title, figure in charts}

    def line(self, chart, name="", axis="y"):
        return next(trace[axis] for trace in self._charts[chart] if trace.get("name", "").startswith(name))


def find(pattern, text):
    """In a pattern, # is a number that is compared, _ one that is not, and … any text."""
    marks = {"#": f"({NUMBER})", "_": NUMBER, "…": ".*?"}
    found = re.search("".join(marks.get(letter) or re.escape(letter) for letter in pattern), text)
    assert found, f"'{pattern}' is not in: {text}"
    return found


def headline(pattern):
    return lambda screen: find(pattern, screen.headline).groups()


def below(pattern):
    return lambda screen: find(pattern, screen.result).groups()


def aside(screen):
    """For numbers that belong to the reasoning, not to the result."""
    return ()


def slopes(screen):
    p = screen.line("Error curves", "As it is", "x")
    plain, tripled = (screen.line("Error curves", name) for name in ("As it is", "Perfect voters"))
    rises = [math.log(curve[10] / curve[0], p[10] / p[0]) for curve in (plain, tripled)]
    assert rises == pytest.approx([1, 2], abs=0.01)
    return ()


def bit_errors(screen):
    errors = screen.line("Errors per bit")
    assert errors[:2] == [0, 0]
    return errors[2:]


def mean_lives(screen):
    plain, voted, unvoted = find(
        "as it is # … With voted feedback # … Without voted feedback #", screen.headline
    ).groups()
    return plain, unvoted, voted


def curves_cross(screen):
    def cycles_above(name, level):
        points = zip(*(screen.line("Reliability", name, axis) for axis in "xy"), strict=True)
        return max(cycles for cycles, reliability in points if reliability > level)

    assert cycles_above("As it is", 0.9) < cycles_above("Triplicated, no", 0.9)
    assert cycles_above("As it is", 0.1) > cycles_above("Triplicated, no", 0.1)
    return ()


def early_failures(screen):
    assert screen.line("Availability", "Exponential")[2] < screen.line("Availability", "Method")[2]
    return ()


def lowest_availabilities(screen):
    return [min(screen.line("Availability", name)) for name in ("Exponential", "Method")]


def divergences(screen):
    by_order = dict(
        zip(*(screen.line("Error against order", "Phase-type", axis) for axis in "xy"), strict=True)
    )
    return by_order[1], by_order[4]


WRONG = headline("an output is wrong # of the time")
TRUE_AND_NAIVE = headline("= 1) # = _ Naive value #")
FALLIBLE = headline("α as it is # … α with fallible voters #")
HAZARD = headline("hazard starts at # and tends to #")

CLAIMS = {
    "masking-1": {"wrong # of the time": WRONG, "c is 0, the AND gate gives 0": aside},
    "masking-2": {
        "arrives # of the time": WRONG,
        "side input is 1, an OR gate when its side input is 0": aside,
    },
    "masking-3": {"arrives # of the time": WRONG},
    "masking-4": {
        "gate is wrong # of": headline("P(fault) #"),
        "and y # of": headline("every fault is masked. P(error) #"),
        "both 1, one of the other two terms is 1": aside,
    },
    "reconvergence-1": {
        "P(Z = 1) is #": headline("P(Z = 1) #"),
        "just what multiplying gives": headline("multiplying is enough"),
    },
    "reconvergence-2": {
        "is # = #, not #": headline("P(y = 1) # = # Naive value #"),
        "tend to give 1 together": aside,
        "cut on a: with a fixed at 0 and then at 1": below("cut on a"),
    },
    "reconvergence-3": {
        "P(Z = 1) is #, where multiplying gives #": TRUE_AND_NAIVE,
        "cutting tree": below("Cutting"),
    },
    "reconvergence-4": {
        "Cutting gives #; multiplying gives #": TRUE_AND_NAIVE,
        "too low": headline("Naive − true −"),
        "never 1 together": aside,
    },
    "hardening-1": {"N16:": headline("N16 matters most"), "observability as #": below("N16 NAND _ _ #")},
    "hardening-2": {
        "N11 now leads": headline("N11 matters most"),
        "at # in the table": below("N11 NAND _ _ #"),
        "risen to #": headline("coefficient α #"),
    },
    "hardening-3": {
        "from # to #": headline("α as it is # exact α after hardening #"),
        "by #": headline("2 of the 7 gates removes #"),
    },
    "hardening-4": {
        "α is #": headline("α as it is #"),
        "So # gates": headline("Hardening # of … hardening 2 "),
    },
    "redundancy-1": {
        "perfect voters, α falls from # to #": headline("α as it is # … α with perfect voters #"),
        "any one fault is outvoted": headline("safe from any one fault"),
        "twice as steep": slopes,
    },
    "redundancy-2": {
        "fallible voters, α goes from # to #": FALLIBLE,
        "for # gates": headline("fallible voters _ exact; # gates"),
        "in place of #": headline("as it is _ exact; # gates"),
    },
    "redundancy-3": {"rises from # to #": FALLIBLE, "it rises": headline("more sensitive than the original")},
    "redundancy-4": {
        "cross at p = #": headline("second is the more reliable for p below … cross at p = #"),
        "and # gates": headline("of the second _ exact; # gates"),
        "than # do": headline("of the first _ exact; # gates"),
    },
    "upsets-1": {"seen # of the time": headline("an output # of the time")},
    "upsets-2": {"Only # of the upsets are failures, and # are masked": headline("Failure # … Masked #")},
    "upsets-3": {"first # of the time, … the other #": headline("Failure # … Masked #")},
    "upsets-4": {"# are latent": headline("Latent #"), "The # that have failed": headline("Failure #")},
    "upsets-5": {"# fail": headline("Failure #")},
    "feedback-1": {"No upset fails": headline("No upset"), "# are latent": headline("Latent #")},
    "feedback-2": {"# are masked": headline("Masked #"), "a single cycle": headline("within 1 cycle")},
    "feedback-3": {"lasts # cycles, … only #: … the mean is #": mean_lives},
    "feedback-4": {
        "last table, … falls from # to #": below("No voted feedback 10 # _ #"),
        "two curves cross": curves_cross,
    },
    "feedback-5": {"lasts # cycles, … feedback #: … it is #": mean_lives},
    "race-1": {
        "table of methods, gate evaluations fall from # to #, … was # times": below(
            "Timed Baseline 1 _ …s # … Single pass 1 _ …s # #"
        )
    },
    "race-2": {
        "table of methods, it falls from # to #": below("Single pass 1 _ …s # … Vectorised pass 64 _ …s #"),
        "went from # to #": below("Single pass 1 _ …s _ # … Vectorised pass 64 _ …s _ #"),
    },
    "race-3": {
        "Beyond # bits: … takes # evaluations": below("in full Vectorised pass # _ …s #"),
        "coefficient, #": headline("coefficient α #"),
        "baseline's #": below("Timed Baseline 1 _ …s #"),
    },
    "counter-1": {"#. Fifty pulses": headline("After 50 pulses … does so #")},
    "counter-2": {"#, the same": headline("does so #"), "reached # bits": headline("reading # bits")},
    "counter-3": {
        "counts from 0": aside,
        "third is wrong # of the time, the fourth # and the fifth #": bit_errors,
    },
    "counter-4": {
        "takes # pulses": headline("below 99% at pulse #"),
        "causes 1 + ½": aside,
        "exp(−2n/10⁹)": headline(f"After 10,000,000 pulses … P(correct) {math.exp(-0.02):.4f}"[:-1]),
    },
    "ageing-1": {"is # at the start": headline("stays at #"), "# for ever after": headline("stays at #")},
    "ageing-2": {"rises from # towards #": HAZARD, "mean life is still #": headline("Mean life #")},
    "ageing-3": {"falls from # towards #": HAZARD},
    "ageing-4": {
        "starts at #, … climbs towards #": HAZARD,
        "falls to #": lambda screen: [min(screen.line("Hazard"))],
    },
    "exponential-1": {
        "Both models give #": headline("works # of the time"),
        "Both models": below("leave the long-run figures as they are"),
        "failing far too soon": early_failures,
    },
    "exponential-2": {
        "never falls below #, but it really dips to #": lowest_availabilities,
        "unavailability of #": below("Exponential laws #"),
        "against #": below("Method of phases #"),
    },
    "exponential-3": {
        "from # with one phase to # with four": divergences,
        "to # with": headline("divergence #"),
    },
    "exponential-4": {
        "unavailability of #": below("Exponential laws #"),
        "against #": headline("unavailability #"),
    },
}


def value_of(text):
    digits = text.replace("×10", "e").translate(PLAIN)
    return float(Fraction(digits)) / (100 if text.endswith("%") else 1)


def agree(said, shown):
    """A printed number must be the same in both places. A point of a chart is rounded as the text rounds."""
    if isinstance(shown, str):
        return math.isclose(value_of(said), value_of(shown), rel_tol=1e-12)
    last_digit = 10.0 ** Decimal(said.translate(PLAIN)).as_tuple().exponent / (
        100 if said.endswith("%") else 1
    )
    return abs(value_of(said) - shown) <= last_digit / 2


@pytest.fixture(scope="module")
def screen_of(tmp_path_factory):
    app = build_app(Settings(data=tmp_path_factory.mktemp("lessons")))
    assert app.extensions["faultlab"].scheduler.ready.wait(300)
    client = app.test_client()

    def screen_of(name, number):
        url = client.get(f"/lessons/{name}/{number}").location
        return Screen(eventually(lambda: 'id="progress"' not in (page := client.get(url).text) and page, 120))

    yield screen_of
    app.extensions["faultlab"].close()


@pytest.mark.parametrize(
    ("name", "number"),
    [(name, number) for name, lesson in lessons().items() for number in range(1, len(lesson.stops) + 1)],
)
def test_each_number_and_claim_of_a_step_is_on_its_screen(screen_of, name, number):
    screen, covered = screen_of(name, number), set()
    for words, on_screen in CLAIMS[f"{name}-{number}"].items():
        said = find(words, screen.explanation)
        for ours, theirs in zip(said.groups(), on_screen(screen), strict=True):
            assert agree(ours, theirs), f"'{said[0]}' stands beside {theirs}"
        covered |= set(range(*said.span())) if "…" not in words else set()
        covered |= {said.start(group + 1) for group in range(len(said.groups()))}
    assert not [found[0] for found in re.finditer(NUMBER, screen.explanation) if found.start() not in covered]
