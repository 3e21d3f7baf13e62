import random

import pytest

from engine.circuit.hierarchy import group_by_name


def outline(groups):
    """A register in round brackets, and a module in braces."""
    brackets = {"register": "{}({})", "module": "{}{{{}}}", "name": "{}"}
    return " ".join(brackets[group.kind].format(group.name, outline(group.members)) for group in groups)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("q[1] q[0] full", "q(q[1] q[0]) full"),
        ("q<0> q<1> p(2) p(-3)", "q(q<0> q<1>) p(2) p(-3)"),
        ("count_reg[3] count_reg[7]", "count_reg(count_reg[3] count_reg[7])"),
        ("c[0]_reg c[1]_reg", "c_reg(c[0]_reg c[1]_reg)"),
        ("c_reg_3 c_reg_5", "c_reg(c_reg_3 c_reg_5)"),
        ("C_REG_3_ C_REG_2_ C_REG2_0_ C_REG2_1_", "C_REG(C_REG_3_ C_REG_2_) C_REG2(C_REG2_0_ C_REG2_1_)"),
        ("M_1__0_ M_1__1_ M_2__0_", "M(M_1_(M_1__0_ M_1__1_) M_2__0_)"),
        ("m[0][0] m[0][1] m[1][0] m[1][1]", "m(m[0](m[0][0] m[0][1]) m[1](m[1][0] m[1][1]))"),
        ("u1.s[0] u1.s[1] u1.f u2/s[0] u2/s[1]", "u1{u1.s(u1.s[0] u1.s[1]) u1.f} u2/s(u2/s[0] u2/s[1])"),
        ("g[0].a g[0].b g[1].a g[1].b", "g{g[0]{g[0].a g[0].b} g[1]{g[1].a g[1].b}}"),
        ("r[0]/Q r[1]/Q", "r(r[0]/Q r[1]/Q)"),
        ("P1_A P1_B P2_A P2_B", "P1{P1_A P1_B} P2{P2_A P2_B}"),
        ("i2c_busy i2c_done P1_A P1_B", "i2c_busy i2c_done P1_A P1_B"),
        ("q0 q1 q2 G5 G6 G7", "q(q0 q1 q2) G5 G6 G7"),
        ("_12_ _13_ 0 1", "_12_ _13_ 0 1"),
        ("y y.1 y.2", "y y.1 y.2"),
        ("$and$a.v:3$1 $and$a.v:4$2", "$and$a.v:3$1 $and$a.v:4$2"),
        ("a a[0] a[1] a.x a.y", "a a(a[0] a[1]) a{a.x a.y}"),
    ],
)
def test_names_are_grouped_as_tools_write_them(names, expected):
    assert outline(group_by_name(names.split())) == expected


def names_in(groups):
    for group in groups:
        assert len(group.members) != 1
        yield from names_in(group.members) if group.members else [group.name]


def test_every_name_is_in_just_one_place():
    draw = random.Random(1)
    pieces = ["a", "P1_", "P2_", ".", "/", "[0]", "[1]", "_0_", "_reg", "0", "1", "$", "é"]
    for _ in range(200):
        names = {"".join(draw.choices(pieces, k=draw.randint(1, 5))) for _ in range(40)}
        assert sorted(names_in(group_by_name(names))) == sorted(names)


def test_a_path_may_be_of_any_depth():
    names = ["u." * 5000 + end for end in "ab"]
    assert list(names_in(group_by_name(names))) == names
