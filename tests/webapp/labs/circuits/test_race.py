from engine.circuit import examples
from engine.netlist import write_netlist

C17 = write_netlist(examples.c17(), "bench")


def test_all_six_methods_give_the_same_fraction(analyse):
    result = analyse(kind="race", netlist=C17, word_length="2^3").json["result"]
    assert [method["sensitivity"] for method in result["methods"]] == ["79/16"] * 6
    assert (result["methods"][4]["word_length"], result["methods"][4]["paper_speed_up"]) == (8, 442.72)


def test_a_bad_word_length_is_refused_at_its_field(analyse):
    reply = analyse(kind="race", netlist=C17, word_length=1000)
    assert (reply.status_code, reply.json["errors"][0]["field"]) == (422, "word_length")


def test_the_page_owns_up_to_what_it_extrapolated_or_ignored(analyse, open_page):
    netlist = write_netlist(examples.parity(70), "bench")
    reply = analyse(kind="race", netlist=netlist, seconds=0.5, input_probabilities=0.9)
    page = open_page(reply.json["url"]).text
    assert "6 methods could not try all 1.18×10²¹ input vectors" in page
    assert "would take about" in page
    assert "the probabilities given were not used" in page


def test_a_circuit_that_costs_the_kernel_no_evaluation_still_has_a_page(open_page):
    assert 'id="sentence"' in open_page("/circuits/race?netlist=y+%3D+~a&seconds=1").text
