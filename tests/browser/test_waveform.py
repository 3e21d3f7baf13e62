"""A run that fails, stepped through on the schematic."""

from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import expect

from engine.clocked import analyse_upsets
from engine.netlist import read_netlist
from tests.support.browsing import serious_findings

MARKUP = "<b>x</b>"
BENCH = """\
INPUT(en)
OUTPUT(carry)
q0 = DFF(d0)
q1 = DFF(d1)
d0 = XOR(q0, en)
c0 = AND(q0, en)
d1 = XOR(q1, c0)
carry = AND(q1, c0)
"""
# For each wire that does not run from left to right, the nodes nearest to its two ends.
FEEDBACK = """() => {
  const nodes = [...document.querySelectorAll("#schematic .node")];
  const nearest = ({ x, y }) => {
    const distance = ({ transform: { baseVal: [{ matrix }] } }) => Math.hypot(matrix.e - x, matrix.f - y);
    return nodes.reduce((best, node) => (distance(node) < distance(best) ? node : best)).dataset.name;
  };
  return [...document.querySelectorAll("#schematic .wire path")]
    .map((path) => [path.getPointAtLength(0), path.getPointAtLength(path.getTotalLength())])
    .filter(([start, end]) => end.x < start.x)
    .map((ends) => ends.map(nearest));
}"""


def opened(page, **fields):
    page.goto(f"/circuits/upset?{urlencode({'netlist': BENCH, **fields})}")
    expect(page.locator("#run-account")).to_contain_text("Cycle")
    expect(page.locator("#schematic")).to_have_attribute("aria-busy", "false")


def value_of(page, name):
    return page.locator(f'.node:is(.is-gate, .is-flip-flop)[data-name="{name}"] .value')


def test_flip_flops_are_wired_shaded_and_pick_the_run(page):
    opened(page, horizon=9)
    circuit = read_netlist(BENCH).circuit
    loops = [[each.output, each.input] for each in circuit.flip_flops]
    assert sorted(page.evaluate(FEEDBACK)) == loops
    for site in analyse_upsets(circuit, horizon=9).sites:
        expect(value_of(page, site.name)).to_have_text(f"{site.failure:.3g}")
    for site, story in (("c0", "c0 is inverted in"), ("q1", "q1 flips in")):
        page.locator(f'.node[data-name="{site}"]').click()
        expect(page.locator("#run-story")).to_contain_text(story)
    page.locator("#ranking [data-site=q0]").click()
    expect(page.locator("#run-story")).to_have_text(
        "q0 flips in cycle 100, and output carry is wrong 3 cycles later."
    )
    expect(page.locator(".node.selected")).to_have_attribute("data-name", "q0")
    expect(page.locator("#state-diagram")).to_have_count(1)
    with page.expect_download() as download:
        page.get_by_role("link", name="This run as VCD").click()
    assert "An upset of q0 in cycle 100: failure." in Path(download.value.path()).read_text()


def test_every_control_moves_the_cursor_and_the_schematic_follows(page):
    def shows(cycle):
        expect(page.locator("#schematic-cycle")).to_have_text(f"Cycle {cycle}")
        expect(page.locator(".cycle.present")).to_have_text(str(cycle))
        frame = next(frame for frame in run["frames"] if frame["cycle"] == cycle)
        nets = []
        for bits, state in ((frame["good"], "good"), (frame["faulty"], "faulty")):
            en, q0, q1 = map(int, bits)
            nets.append({"q0": q0, "q1": q1, "d0": q0 ^ en, "d1": q1 ^ q0 & en, "carry": q1 & q0 & en})
            expect(page.locator(f".machine-state.{state} text:not(.tag)")).to_have_text(f"{q1}{q0}")
        for (name, good), faulty in zip(nets[0].items(), nets[1].values(), strict=True):
            shown = value_of(page, name).text_content().removeprefix("stays ")
            assert shown == (f"{good}" if good == faulty else f"{good}→{faulty}")

    opened(page, site="q0")
    run = page.evaluate("JSON.parse(document.querySelector('#waveform script').textContent)")
    page.locator("#waveform").get_by_role("button", name="Next cycle").click()
    shows(101)
    page.locator("#schematic").get_by_role("button", name="Previous cycle").click()
    shows(100)
    expect(page.locator(".node.faulty")).to_have_attribute("data-name", "q0")
    page.locator(".cycle", has_text="105").click()
    shows(105)
    page.keyboard.press("ArrowLeft")
    shows(104)
    page.locator("#run-cycle").press("Home")
    shows(97)
    page.get_by_role("button", name="First wrong output").click()
    shows(103)
    expect(page.locator(".node.is-output.error:not(.turn)")).to_have_attribute("data-name", "carry")
    page.reload()
    shows(103)
    assert serious_findings(page) == []
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    assert serious_findings(page) == []


def test_a_large_design_shows_the_loop_of_its_site_and_names_stay_text(page):
    chain = "".join(f"not (n{stage + 1}, n{stage});" for stage in range(450))
    netlist = f"""module m(input clk, n0, output n450, y); {chain} xor (d, \\{MARKUP} , n450); buf (y, \\{MARKUP} );
        \\$_DFF_P_ f(.C(clk), .D(d), .Q(\\{MARKUP} )); endmodule"""
    page.goto("/circuits/upset?example=plain-counter")
    page.locator("#field-netlist").fill(netlist)
    page.locator("#request .submit button").click()
    expect(page.locator("#run-story")).to_contain_text(f"{MARKUP} flips")
    expect(page.locator("#schematic-extent")).to_contain_text(f"around {MARKUP}")
    assert [end for _, end in page.evaluate(FEEDBACK)] == [MARKUP]
    assert page.locator("#result b", has_text="x").evaluate_all(
        "all => all.every((b) => b.textContent !== 'x')"
    )
