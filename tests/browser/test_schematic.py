import json
import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from playwright.sync_api import expect

from engine.circuit import examples
from engine.makarov import nearest_sources
from engine.netlist import write_netlist
from tests.support.circuits import circuits, net_values, weighted_vectors
from webapp.labs.circuits.schematic import wiring_of

C17 = "/circuits?example=c17"
SVG = "{http://www.w3.org/2000/svg}"
IN_THE_BROWSER = """async (wirings) => {
  const folder = document.querySelector("script[src$='schematic.js']").src;
  const { Netlist } = await import(new URL("netlist.js", folder));
  const { trial } = await import(new URL("simulation.js", folder));
  return wirings.map(([wiring, vectors]) => {
    const netlist = new Netlist(wiring);
    const gates = netlist.names.map((_, net) => net).slice(netlist.firstGate);
    return {
      sources: gates.map((net) => netlist.sources(net).map((source) => netlist.names[source])),
      values: vectors.map((vector) => [...trial(netlist, vector, { net: gates[0], kind: "flip" }).bad]),
    };
  });
}"""


def node(page, name, role="gate"):
    return page.locator(f'.node.is-{role}[data-name="{name}"]')


def drawn(page, address):
    page.goto(address)
    expect(page.locator("#result[data-state=done] #schematic")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#schematic-status")).to_be_empty()
    return page


def link_to(page, netlist, **fields):
    reply = page.request.post("/api/v1/analyses", data={"kind": "circuit", "netlist": netlist, **fields})
    return f"/r/{reply.json()['id']}"


def transform(page):
    text = page.locator("#schematic-drawing > g").first.get_attribute("transform")
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


def test_a_gate_is_selected_in_schematic_chart_table_and_address(page):
    drawn(page, "/circuits")
    expect(page.locator("#schematic .tiers text")).to_have_text(
        ["Inputs", "Tier 1", "Tier 2", "Tier 3", "Outputs"]
    )
    node(page, "N23").click()
    expect(page).to_have_url(re.compile("gate=N23"))
    expect(page.locator("#table-gates tr.selected th")).to_have_text("N23")
    expect(page.locator("#schematic-account dd")).to_have_text(
        ["3 gates behind it", "N2, N3, N6, N7", "N2, N7, N11"]
    )
    expect(page.locator(".node.is-gate.faded .name")).to_have_text(["N10", "N22"])
    page.wait_for_function(
        "() => document.querySelector('[data-chart=ranking] .plot').data?.[0].selectedpoints"
    )

    page.locator("#table-gates").get_by_role("link", name="N16").click()
    expect(page.locator(".node.selected .name")).to_have_text("N16")
    page.get_by_label("Colour by").select_option("P(1)")
    expect(node(page, "N16").locator(".value")).to_have_text("0.625")
    page.reload()
    expect(page.locator(".node.selected .value")).to_have_text("0.938")


def test_an_injected_fault_travels_or_is_masked(page):
    drawn(page, C17).get_by_role("button", name="Try it").click()
    account = page.locator("#schematic-account")
    node(page, "N11").click()
    expect(account).to_contain_text("reaches no output. It is masked at N16, N19.")
    node(page, "N7", "input").click()
    expect(account).to_contain_text("output N23 is wrong")
    expect(page.locator(".node.is-gate.error .name")).to_have_text(["N11", "N19", "N23"])
    expect(page.locator("#state-table caption")).to_contain_text("24 of the 32 vectors")
    page.locator("#trial-kind").select_option("Stuck at 1")
    expect(account).to_contain_text("it gives 1 anyway")
    page.get_by_role("button", name="Find a vector that shows it").click()
    expect(account).to_contain_text("wrong")
    expect(page.locator("#trial-vector")).to_have_value(re.compile("..11."))


def test_the_browser_agrees_with_the_engine_on_random_circuits(page):
    cases = []

    @settings(max_examples=120, deadline=None, derandomize=True, database=None)
    @given(circuits(max_inputs=6))
    def collect(circuit):
        cases.append((circuit, [list(map(int, vector)) for vector, _ in weighted_vectors(circuit)][-9:]))

    collect()
    page.goto(C17)
    answers = page.evaluate(
        IN_THE_BROWSER, [[wiring_of(circuit)._asdict(), vectors] for circuit, vectors in cases]
    )
    for (circuit, vectors), answer in zip(cases, answers, strict=True):
        assert answer["sources"] == [list(nearest_sources(circuit, gate.name)) for gate in circuit.gates]
        assert answer["values"] == [net_values(circuit, vector, {circuit.first_gate}) for vector in vectors]


def test_a_large_circuit_shows_a_neighbourhood_but_is_tried_whole(page):
    chain = "".join(f"g{n} = NOT(g{n - 1})\n" for n in range(1, 1502))
    readers = "".join(f"r{n} = AND(g700, b)\n" for n in range(300))
    netlist = f"INPUT(g0)\nINPUT(b)\nOUTPUT(y)\n{chain}{readers}y = AND(g1501, b)\n"
    drawn(page, link_to(page, netlist) + "?gate=g700")
    expect(page.locator("#schematic-extent")).to_contain_text("of 1,802 gates, around g700")
    expect(node(page, "g700").locator(".value, .more")).to_have_text(["0.5", "+295"])
    expect(node(page, "y")).to_have_count(0)
    page.get_by_role("button", name="Try it").click()
    expect(page.locator("#schematic-account")).to_contain_text("reaches no output")
    node(page, "b", "input").click()
    expect(page.locator("#schematic-account")).to_contain_text("output y is wrong")
    page.get_by_label("Find a gate or input").fill("G1501")
    page.keyboard.press("Enter")
    expect(node(page, "y", "output")).to_have_class(re.compile("error"))


def test_the_keyboard_reaches_selects_and_zooms(page):
    drawn(page, C17).get_by_role("button", name="Schematic as SVG").focus()
    for key in ("Tab", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile("gate=N10"))
    fitted = transform(page)
    page.keyboard.press("+")
    assert transform(page)[2] == pytest.approx(1.3 * fitted[2])
    page.keyboard.press("Escape")
    expect(page.locator(".node.selected")).to_have_count(0)


def test_the_wheel_scrolls_the_page_and_a_drag_selects_nothing(page):
    node(drawn(page, C17), "N16").hover()
    x, y, scale = transform(page)
    page.mouse.down()
    box = node(page, "N16").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2 + 80, box["y"] + box["height"] / 2, steps=4)
    page.mouse.up()
    assert transform(page) == pytest.approx([x + 80, y, scale], abs=1.5)
    assert "gate=" not in page.url
    page.mouse.wheel(0, 200)
    page.wait_for_function("() => scrollY > 0")
    assert transform(page)[2] == scale


def test_on_a_phone_two_fingers_zoom_and_one_scrolls_the_page(new_page):
    page = drawn(new_page(viewport={"width": 360, "height": 700}, has_touch=True, is_mobile=True), C17)
    page.locator("#schematic-drawing").evaluate("frame => frame.scrollIntoView({ block: 'center' })")
    device, box = page.context.new_cdp_session(page), page.locator("#schematic-drawing").bounding_box()

    def gesture(fingers):
        for step in range(7):
            points = [{"x": 180 + dx, "y": box["y"] + box["height"] / 2 + dy} for dx, dy in fingers(step)]
            device.send(
                "Input.dispatchTouchEvent",
                {"type": "touchMove" if step else "touchStart", "touchPoints": points},
            )
        device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    scale, scrolled = transform(page)[2], page.evaluate("scrollY")
    gesture(lambda step: [(0, -20 - 8 * step), (0, 20 + 8 * step)])
    assert transform(page)[2] > 2 * scale
    assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [scrolled, 360]
    gesture(lambda step: [(0, -15 * step)])
    page.wait_for_function("before => scrollY > before", arg=scrolled)


def test_the_exported_picture_stands_alone_and_names_stay_text(new_page):
    page = new_page(color_scheme="dark")
    netlist = ".model m\n.inputs a <b>&\n.outputs y\n.names a <b>& y\n11 1\n.end\n"
    drawn(page, link_to(page, netlist))
    with page.expect_download() as download:
        page.get_by_role("button", name="Schematic as SVG").click()
    text = download.value.path().read_text(encoding="utf-8")
    labels = {label.text: label for label in ElementTree.fromstring(text).iter(f"{SVG}text")}
    assert {"<b>&", "y", "Tier 1"} <= labels.keys()
    assert max(json.loads(f"[{labels['y'].get('fill')[4:-1]}]")) < 80
    assert not re.search(r"var\(|color\(|class=|style=", text)


def test_an_aiger_node_is_an_and_with_bubbles(page):
    drawn(page, link_to(page, "aag 3 2 0 1 1\n2\n4\n7\n6 3 4\ni0 a\ni1 b\n"))
    expect(page.locator(".is-gate .bubble")).to_have_count(1)
    expect(page.locator(".is-output .bubble")).to_have_count(1)
    page.locator(".node.is-gate").click()
    expect(page.locator("#schematic-account")).to_contain_text("~a & b")


def test_gates_stand_in_their_tiers_and_wires_are_orthogonal(page):
    circuit = examples.multiplier(3)
    drawn(page, link_to(page, write_netlist(circuit, "bench")))
    places = page.locator(".node.is-gate").evaluate_all(
        "nodes => nodes.map(n => n.transform.baseVal[0].matrix.e)"
    )
    assert [sorted(set(places)).index(x) + 1 for x in places] == list(circuit.tiers[circuit.first_gate :])
    for path in page.locator(".wire path").evaluate_all("paths => paths.map(path => path.getAttribute('d'))"):
        points = [tuple(map(float, point)) for point in re.findall(r"[ML]([\d.]+) ([\d.]+)", path)]
        assert all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 0.01 for a, b in pairwise(points))
