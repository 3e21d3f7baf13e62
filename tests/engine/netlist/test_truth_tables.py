"""Truth tables as people paste them. The truth is the table itself, row by row."""

import random
from itertools import combinations, product

import pytest

from engine.netlist import read_netlist, write_netlist
from tests.engine.netlist.helpers import assert_computes, assert_refused, circuit_of, gate_names, output_names
from tests.support.circuits import output_bits
from tests.support.workbooks import workbook

FORMS = ["sop", "pos", "canonical_sop", "canonical_pos"]


def joined(separator, before="", after=""):
    return lambda rows, _: "\n".join(before + separator.join(row) + after for row in rows)


def divided(separator, divider):
    return lambda rows, n: "\n".join(separator.join([*row[:n], divider, *row[n:]]) for row in rows)


def markdown(style):
    def layout(rows, _):
        lines = ["| " + " | ".join(map(style.format, row)) + " |" for row in rows]
        return "\n".join(["### Truth table", "", lines[0], "|:-:" * len(rows[0]) + "|", *lines[1:]])

    return layout


def boxed(rule, bar):
    return lambda rows, _: "".join(f"{rule}\n{bar} {f' {bar} '.join(row)} {bar}\n" for row in rows) + rule


def tabular(rows, n):
    body = "".join(" & ".join(f"${cell}$" for cell in row) + " \\\\ \\hline\n" for row in rows)
    return f"\\centering\n\\begin{{tabular}}{{|{'c' * n}|{'c' * (len(rows[0]) - n)}|}}\n\\hline\n{body}\\end{{tabular}}"


def numbered(rows, _):
    return "\n".join(
        f"{n or 'Row'}\t" + "\t".join(row) + f"\t{f'm{n - 1}' if n else ''}" for n, row in enumerate(rows)
    )


LAYOUTS = {
    "tabs": joined("\t"),
    "indented tabs": joined("\t", "\t", "\t\t"),
    "commas": joined(","),
    "quoted": joined('";"', '"', '"'),
    "spaces": joined("   "),
    "bars": joined("|"),
    "bar": divided(" ", "|"),
    "double bar": lambda rows, n: "\n".join(" | ".join(r[:n]) + " || " + " | ".join(r[n:]) for r in rows),
    "tabs and a bar": divided("\t", "|"),
    "empty column": divided("\t", ""),
    "markdown": markdown("{}"),
    "bold": markdown("**{}**"),
    "code": markdown("`{}`"),
    "maths": markdown("${}$"),
    "ascii box": boxed("+---+---+", "|"),
    "drawn box": boxed("├───┼───┤", "│"),
    "tabular": tabular,
    "array": lambda rows, n: (
        f"$$\\begin{{array}}{{*{{{len(rows[0])}}}{{c}}}} "
        + " \\\\ ".join(map(" & ".join, rows))
        + " \\end{array}$$"
    ),
    "numbered": numbered,
    "titled": lambda rows, n: "Lab 2, task 1\n\n" + joined(",")(rows, n),
}


def other_doubts(netlist):
    return [doubt for doubt in netlist.doubts if "assume form" not in doubt]


def assert_follows(circuit, table):
    for vector, wanted in table.items():
        assert all(w in (None, bit) for w, bit in zip(wanted, output_bits(circuit, vector), strict=True)), (
            vector
        )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_table_in_any_layout_gives_its_rows(layout):
    rng = random.Random(layout)
    for _ in range(12):
        inputs, outputs = "ABCDE"[: rng.randint(2, 5)], ["Y1", "Y2", "Y3"][: rng.randint(1, 3)]
        vectors = list(product((0, 1), repeat=len(inputs)))
        table = {vector: [rng.choice([0, 0, 1, 1, None]) for _ in outputs] for vector in vectors}
        table[vectors[0]], table[vectors[-1]] = [1] * len(outputs), [0] * len(outputs)
        words = dict(zip((0, 1), rng.choice(["01", "FT", "LH", ("FALSE", "TRUE")]), strict=True))
        words[None] = rng.choice("xX-d")
        order = rng.choice([vectors, vectors[::-1], rng.sample(vectors, len(vectors))])
        rows = [[*inputs, *outputs], *([words[bit] for bit in (*each, *table[each])] for each in order)]
        text = LAYOUTS[layout](rows, len(inputs))
        netlist = read_netlist(text, assume={"form": rng.choice(FORMS)})
        assert (netlist.circuit.inputs, output_names(netlist.circuit)) == (tuple(inputs), outputs), text
        assert not netlist.doubts, text
        assert_follows(netlist.circuit, table)


def cheapest_cover(ones, zeros, width):
    """(terms, literals), by trying every set of primes."""
    cubes = {
        cube: {v for v in (*ones, *zeros) if all(c in (None, bit) for c, bit in zip(cube, v, strict=True))}
        for cube in product((0, 1, None), repeat=width)
    }
    implicants = {cube: rows for cube, rows in cubes.items() if rows and rows <= ones}
    primes = [
        cube
        for cube in implicants
        if not any(
            cube[at] is not None and (*cube[:at], None, *cube[at + 1 :]) in implicants for at in range(width)
        )
    ]
    for size in range(len(primes) + 1):
        covers = [each for each in combinations(primes, size) if set().union(*map(cubes.get, each)) == ones]
        if covers:
            return size, min(sum(width - cube.count(None) for cube in cover) for cover in covers)
    raise AssertionError("The primes cover every function.")


@pytest.mark.parametrize(("form", "value", "sign"), [("sop", "1", "|"), ("pos", "0", "&")])
def test_a_minimal_form_has_the_fewest_terms_and_then_the_fewest_literals(form, value, sign):
    rng = random.Random(form)
    for _ in range(60):
        table = dict(zip(product((0, 1), repeat=4), ["0", "1", *rng.choices("00111x", k=14)], strict=True))
        text = "A B C D F\n" + "\n".join(" ".join(map(str, (*row, bit))) for row, bit in table.items())
        [equation] = read_netlist(text, assume={"form": form}).equations
        wanted = {row for row, bit in table.items() if bit == value}
        others = {row for row, bit in table.items() if bit not in (value, "x")}
        size = equation.text.count(sign) + 1, sum(map(equation.text.count, "ABCD"))
        assert size == cheapest_cover(wanted, others, 4), text


XOR = "A B F\n0 0 0\n0 1 1\n1 0 1\n1 1 0"


def test_the_circuit_is_named_and_the_others_are_a_click_away():
    [doubt] = read_netlist("A B F\n0 0 0\n0 1 1\n1 0 1\n1 1 x").doubts
    assert "minimal sum of products, using the don't-cares" in doubt
    [doubt] = read_netlist("A B F\n0 0 0\n0 1 1\n1 0 1\n1 1 1").doubts
    built = [read_netlist("A B F\n0 0 0\n0 1 1\n1 0 1\n1 1 1", **each.fields) for each in doubt.overrides]
    assert [each.equations[0].text for each in built] == [
        "F = A | B",
        "F = ~A & B | A & ~B | A & B",
        "F = A | B",
        "F = A | B",
    ]
    assert not any(each.doubts for each in built)


def test_an_input_has_one_inverter():
    circuit = circuit_of("A not_A F G\n0 0 1 0\n0 1 0 1\n1 0 0 0\n1 1 0 0")
    assert sorted(gate_names(circuit)) == ["F", "G", "not_A_2", "not_not_A"]


@pytest.mark.parametrize(
    ("text", "inputs", "expected"),
    [
        ("S A B Y\n0 0 x 0\n0 1 x 1\n1 x 0 0\n1 x 1 1", "S A B", {"Y": "B if S else A"}),
        ("X H F\n0 0 0\n0 1 1\n1 0 1\n1 1 0", "X H", {"F": "X ^ H"}),
        ("0 0 0\n0 1 0\n1 0 0\n1 1 1", "A B", {"Y": "A & B"}),
        ("00 0\n01 1\n10 0\n11 0", "A B", {"Y": "~A & B"}),
        ("ab | f\n00 | 0\n01 | 1\n10 | 0\n11 | 0", "a b", {"f": "~a & b"}),
        ("| A B | F |\n| 0 0 | 0 |\n| 0 1 | 1 |\n| 1 0 | 0 |\n| 1 1 | 0 |", "A B", {"F": "~A & B"}),
        (
            "# Truth table\n\nA B[1..0] | D[1..0]\n~~~~~\n0 -- | 00\n1 0- | 01\n1 1- | 1x",
            "A B[1] B[0]",
            {"D_1": "A & B_1"},
        ),
        ("#,A,B,F(A B)\n0,0,0,1\n1,0,1,1\n2,1,0,1\n3,1,1,0", "A B", {"F": "~(A & B)"}),
        ("A B F\n0 0 0\n0 1 1\n0 1 1\nA B F\n1 0 1\n1 1 0", "A B", {"F": "A ^ B"}),
        ("\\[\\begin{matrix} p & \\bar{p} \\\\ T & F \\\\ F & T \\end{matrix}\\]", "p", {}),
        ("sep=;\nA;F\n0.0;1.0\n1.0;0.0", "A", {"F": "~A"}),
        ("Binary A B F\n00 0 0 0\n01 0 1 1\n10 1 0 1\n11 1 1 0", "A B", {"F": "A ^ B"}),
        ("A 0 0 1 1\nB 0 1 0 1\nF 0 1 0 0", "A B", {"F": "~A & B"}),
        ("Inputs,,Outputs,\nA,B,C,S\n0,0,0,0\n0,1,0,1\n1,0,0,1\n1,1,1,0", "A B", {"C": "A & B"}),
        ("Output Q,Input A,Input B\n0,0,0\n1,0,1\n1,1,0\n0,1,1", "A B", {"Q": "A ^ B"}),
        ("E | A B\n0 | 0 0\n0 | 1 0\n1 | 0 0\n1 | 1 1", "E A", {"B": "E & A"}),
        ("q,q',j\n0,0,0\n0,1,1\n1,0,x\n1,1,x", "q q'", {}),
        ("|A|B|Y = A+B|Comment|\n|0|0|0|off|\n|0|1|1|a = b|\n|1|0|1||\n|1|1|1|both|", "A B", {"Y": "A | B"}),
        ("| $x_1$ | $C_{in}$ | $f$ |\n|0|0|1|\n|0|1|0|\n|1|0|0|\n|1|1|$\\times$|", "x_1 C_in", {}),
        (
            "|A\\BC|00|01|11|10|\n|-|-|-|-|-|\n|**0**|0|1|1|0|\n|**1**|0|0|1|0|",
            "A B C",
            {"F": "C & (B | ~A)"},
        ),
        ("xy/z\t0\t1\n00\t0\t1\n01\t0\t0\n11\t0\t0\n10\t1\t1", "x y z", {"F": "~y & (x | z)"}),
        ("| |B=0|B=1|\n|A=0|0|1|\n|A=1|0|0|", "A B", {"F": "~A & B"}),
    ],
)
def test_a_plain_table_raises_no_other_doubt(text, inputs, expected):
    netlist = read_netlist(text)
    assert (list(netlist.circuit.inputs), other_doubts(netlist)) == (inputs.split(), [])
    assert_computes(netlist.circuit, **expected)


@pytest.mark.parametrize(
    "heading", ["p\tq\tNOT p\tp AND q", "p q NOT p p AND q", "p q ¬p p ∧ q", r"$p$|$q$|$\bar p$|$p \land q$"]
)
def test_a_heading_that_is_an_expression_marks_an_output(heading):
    separator = next(each for each in "\t| " if each in heading)
    netlist = read_netlist("\n".join([heading, *map(separator.join, ["TTFT", "TFFF", "FTTF", "FFTF"])]))
    assert (netlist.circuit.inputs, other_doubts(netlist)) == (("p", "q"), [])
    for circuit in (netlist.circuit, circuit_of(write_netlist(netlist.circuit, "verilog"))):
        assert_follows(circuit, {(p, q): (1 - p, p & q) for p, q in product((0, 1), repeat=2)})


@pytest.mark.parametrize(
    ("text", "inputs", "words"),
    [
        ("A B C S\n0 0 0 0\n0 1 0 1\n1 0 0 1\n1 1 1 0", 2, "which columns"),
        ("0 0 0 0\n0 1 0 1\n1 0 0 1\n1 1 1 0", 2, "which columns"),
        ("P Q S F\n0 0 1 1\n0 1 0 1\n1 0 0 1\n1 1 1 1", 3, "which columns"),
        ("D3 D2 D1 D0 Y1 Y0\n0 0 0 1 0 0\n0 0 1 0 0 1\n0 1 0 0 1 0\n1 0 0 0 1 1", 4, "which columns"),
        ("Carry Sum A B\n0 0 0 0\n0 1 0 1\n0 1 1 0\n1 0 1 1", 2, "either side"),
        ("F A B\n0 0 0\n1 0 1\n1 1 0\n0 1 1", 2, "either side"),
        ("A B F\n0 0 0\n1 1 1", 2, "lacks 2 of its 4 rows, such as A = 0, B = 1"),
        ("A,B,A OR B\n0,0,0\n0,1,1\n1,0,0\n1,1,1", 2, "under 'A OR B'"),
        ("A,B,F,Mode\n0,0,0,idle\n0,1,1,run\n1,0,0,run\n1,1,1,stop", 2, "'Mode' holds 'idle'"),
        (XOR + "\nF = A + B", 2, "passed over"),
        ("bA|0|1\n0|1|0\n1|1|0", 2, "Karnaugh map with 'b' down"),
    ],
)
def test_what_could_go_another_way_is_doubted(text, inputs, words):
    netlist = read_netlist(text)
    [doubt] = [each for each in netlist.doubts if words in each]
    assert len(netlist.circuit.inputs) == inputs
    answered = [read_netlist(text, **each.fields) for each in doubt.overrides]
    assert not any(doubt in each.doubts for each in answered)
    assert answered[-1].equations == netlist.equations


def test_a_table_with_rows_left_out_is_right_or_doubted():
    rng = random.Random(0)
    for _ in range(150):
        inputs, outputs = "ABCD"[: rng.randint(2, 4)], "YZ"[: rng.randint(1, 2)]
        vectors = list(product((0, 1), repeat=len(inputs)))
        kept = sorted(rng.sample(vectors, rng.randint(2, len(vectors) - 1)))
        table = {vector: rng.choices((0, 1), k=len(outputs)) for vector in kept}
        text = "\n".join(
            " ".join(map(str, row)) for row in [inputs + outputs, *((*v, *table[v]) for v in kept)]
        )
        netlist = read_netlist(text)
        assert netlist.circuit.inputs == tuple(inputs) or any("assume" in d for d in other_doubts(netlist)), (
            text
        )
        for answer, filling in (("zero", 0), ("one", 1), ("free", None)):
            assume = {"inputs": str(len(inputs)), "outputs": "last", "missing_rows": answer}
            assert_follows(
                circuit_of(text, assume=assume), dict.fromkeys(vectors, [filling] * len(outputs)) | table
            )


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (XOR + "\n0 1 0", 6, ["line 3", "'F' different"]),
        ("A B F G\n0 0 0 0\n0 1 1 0\n0 1 0 0\n1 1 0 1", 4, ["line 3", "'F' different"]),
        ("A B | F\n0 x | 0\n0 1 | 1\n1 x | 1", 3, ["line 2"]),
        (XOR.replace("1 0 1", "1 0 2"), 4, ["'2'", "'F'"]),
        (XOR.replace("1 1 0", "1 1 Z"), 5, ["'Z'", "'F'"]),
        (XOR.replace("1 0 1", "1 0"), 4, ["missing", "'F'"]),
        (XOR.replace("1 0 1", "1 0 1 1"), 4, ["4 cells"]),
        (XOR.replace("A B F", "A F"), 1, ["2 names", "3 cells"]),
        ("A,B,F\n0,0,\n0,1,\n1,0,\n1,1,", 2, ["missing", "'F'"]),
        ("S,R,Q\n0,0,hold\n0,1,reset\n1,0,set\n1,1,bad", 3, ["'Q' holds 'hold'"]),
        (r"\begin{array}{cc} % 0 & 1 \\ 1 & 0 \\ 1 & 1 \end{array}", 1, ["no rows"]),
        pytest.param("0 " * 17 + "| 1\n" + "1 " * 17 + "| 0", 1, ["16 inputs", "17"], id="wide"),
        pytest.param("0 1\n" * 200_000, 1, ["65,536 rows"], id="long"),
    ],
)
def test_a_faulty_table_is_refused(text, line, words):
    assert_refused(text, line, *words)


def test_a_wide_table_of_few_rows_is_read():
    rows = ["0" * at + "1" + "x" * (15 - at) for at in range(16)]
    text = "\n".join(f"{' '.join(row)} | {at % 2}" for at, row in enumerate([*rows, "0" * 16]))
    netlist = read_netlist(text)
    assert "smallest found" in netlist.doubts[0]
    assert_follows(
        netlist.circuit,
        {tuple(map(int, row.replace("x", x))): [at % 2] for at, row in enumerate(rows) for x in "01"},
    )


def test_a_workbook_reads_as_its_cells_would():
    rows = [
        ["A", "B", None, "F"],
        [0, 0, None, False],
        [0, 1, None, True],
        [1, 0, None, 1.0],
        [1, 1, None, "0"],
    ]
    assert circuit_of(workbook(Notes=[["Lab 2"]], Table=rows)).gates == circuit_of(XOR).gates
    assert "not 'Two'" in read_netlist(workbook(One=rows, Two=rows)).doubts[0]
    assert_refused(workbook(Notes=[["Lab 2"]]), None, "No sheet")


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("2 0 1\n1 10\n1\nAND 0 1 10", "plain gate list"),
        (f"/*\n{XOR}\n*/\ny = a ^ b", "equations"),
        ("y = a\n + x + F\n + T + H\n + L + d", "equations"),
        ("y = a |\n x | F |\n T | H", "equations"),
        ("y = a\n | d & f\n | h & t\n | v & x", "equations"),
        ("F = Σm(1,\n 10, 11,\n 100, 101)", "equations"),
        ("y = a\n + t |\nf h |\n0' + t", "equations"),
        ("y = AND(a,\n x, d,\n f, h,\n t, v)", "equations"),
        ("inputs x, d\noutputs f, h\nf = x & d; h = x | d", "equations"),
    ],
)
def test_other_formats_are_not_taken_for_tables(text, format):
    assert read_netlist(text).format == format
