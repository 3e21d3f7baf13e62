"""Words such as `AB`, which a textbook means as a product and a programmer as one name.

No word can tell on its own, so each is judged by the whole text: how AND is written there, which letters stand
alone or recur, and whether its other words are plainly names. A verdict that could go either way is unsure.
"""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterator
from enum import Enum, auto
from itertools import pairwise
from typing import Literal, NamedTuple

from engine.netlist.equations.statements import ENDS_OPERAND, INFIX, STARTS_OPERAND, Token

Products = Literal["auto", "letters", "names"]
"""What a word such as `AB` is taken for."""

OPERATOR_WORDS = ("NOT", "AND", "OR", "XOR", "NAND", "NOR", "XNOR")

_LONGEST_WORD = 32
_LONGEST_ABBREVIATION = 3
_LETTER = re.compile(r"[cC]_?(?:in|IN)|[A-Z]_?(?:in|out|i|n)|[^\W\d_₀-₉ᵢₙ](?:_?[0-9₀-₉]+|[ᵢₙ]|_in)?")
_USUAL_LETTERS = ("abcdef", "pqrs", "wxyz")
_TEXTBOOK_SIGNS = frozenset("+ ∨ ⊕ ⊙ · ∙ ⋅ • . × ∧".split())
_SIGNAL_NAMES = frozenset(
    "ack act adr alu arm bad bit bus ce ck clk clr cnt cry cs dec dir dn dry en ena enb eq err go gt hi hot in inc "
    "int irq key ld led lo low lsb lt msb oe off ok on out ovf pre pwr rd rdy red req rst run rw rx sel set sum sw "
    "tx up val we wet wr".split()
)


class Word(NamedTuple):
    """A word that could be a product."""

    factors: list[str]
    is_product: bool
    is_sure: bool


class _Look(Enum):
    """What a word looks like on its own."""

    PRODUCT = auto()  # ABC, wxz, JK, x1x2
    EITHER = auto()  # SB
    ABBREVIATION = auto()  # EN, rst, SW1
    NAME = auto()  # door, Sel, carry_in


def is_letter(name: str) -> bool:
    """Whether `name` is one letter, perhaps with an index or a subscript, as `A`, `x12` and `Cin` are."""
    return _LETTER.fullmatch(name) is not None and name.casefold() not in _SIGNAL_NAMES


def is_misspelt_operator(word: str) -> bool:
    """Whether `word` has the letters of an operator, as ADN has."""
    return len(word) > 2 and any(sorted(word.upper()) == sorted(operator) for operator in OPERATOR_WORDS)


def judge_words(
    sides: list[list[Token]],
    words: Collection[str],
    certain: Collection[str],
    inputs: Collection[str],
    mode: Products,
) -> dict[str, Word]:
    """Those of `words` that could be products. `certain` names are signals, and `inputs` are declared as such.

    >>> from engine.netlist.equations.statements import statements
    >>> judge_words(list(statements("S'A + SB")), ["S", "A", "SB"], [], [], "auto")
    {'SB': Word(factors=['S', 'B'], is_product=True, is_sure=True)}
    """
    # Typed without its subscripts, a carry chain is ci+1 = gi + pici.
    if len(subscripted := [word for word in words if re.fullmatch("(?:[a-z]i)+", word)]) > 1:
        certain = {*certain, *re.findall("..", "".join(subscripted))}
    whole = [word for word in words if word not in certain and not is_letter(word)]
    if mode == "letters":  # Even so, a capitalised word such as Sel is no product.
        certain = {*certain, *(word for word in whole if len(word) > 2 and word.isalpha() and word.istitle())}
        whole = [word for word in whole if word not in certain]
    spelled = {word: factors for word in whole if (factors := _factors(word, certain))}
    if mode != "auto":
        return {word: Word(factors, mode == "letters", True) for word, factors in spelled.items()}
    alone = {*certain, *filter(is_letter, words)}
    text = _Text(sides, spelled, set(whole), alone, inputs)
    verdicts = {word: Word(factors, *text.verdict(word)) for word, factors in spelled.items()}
    if text.writes_and and not text.juxtaposes:
        return verdicts
    # A factor may be a word too: Sel in SelA, QA and QB in QAQB.
    settled = {word for word, found in verdicts.items() if found.is_product and found.is_sure}
    for word, letters in spelled.items():
        if len(set(letters)) < len(letters) and set(parts := _factors(word, spelled)) <= spelled.keys():
            settled -= {word, *parts}
    unsettled = dict.fromkeys(word for word in whole if word not in settled)
    names = {*unsettled, *certain}
    for word in unsettled:
        factors = _factors(word, names)
        strangers = [factor for factor in factors if factor not in names and factor not in alone]
        fits = not strangers or (text.juxtaposes and (len(strangers) == 1 or "".join(strangers).isupper()))
        if fits and (inner := [factor for factor in factors if factor in unsettled]):
            verdicts |= {
                name: verdicts[name]._replace(is_product=False) for name in inner if name in verdicts
            }
            verdicts[word] = Word(factors, text.juxtaposes, False)
    return verdicts


class _Text:
    """What the text as a whole says about its words."""

    def __init__(
        self,
        sides: list[list[Token]],
        spelled: dict[str, list[str]],
        words: set[str],
        alone: set[str],
        inputs: Collection[str],
    ) -> None:
        self._spelled, self._alone, self._inputs = spelled, alone, inputs
        tokens = {token.text: token.kind for side in sides for token in side}
        self.writes_and = "AND" in tokens.values()
        self._textbook_and = any(kind == "AND" and text in _TEXTBOOK_SIGNS for text, kind in tokens.items())
        self._has_primes = "'" in tokens.values()
        self._textbook_signs = self._has_primes or not _TEXTBOOK_SIGNS.isdisjoint(tokens)
        self.juxtaposes = any(_side_by_side(side) for side in sides)
        self._calls = {word for side in sides for word in _calls(side)}
        self._set_apart = {word for side in sides for word in _set_apart(side)}
        self._looks = {word: _look(word, factors) for word, factors in spelled.items()}
        self._uses = Counter(factor for factors in spelled.values() for factor in set(factors))
        self._multiplies = self.juxtaposes or any(map(self._is_plain_product, spelled))
        self._has_names = any(word not in spelled or self._is_name(word) for word in words - self._calls)

    def verdict(self, word: str) -> tuple[bool, bool]:
        """Whether the word is a product, and whether that is sure."""
        if all(factor in self._inputs for factor in self._spelled[word]):
            return True, True
        is_product, is_sure = self._by_looks(word)
        is_odd = is_product and word in self._set_apart and self._looks[word] is not _Look.PRODUCT
        return is_product, is_sure and not is_odd

    def _by_looks(self, word: str) -> tuple[bool, bool]:
        look = self._looks[word]
        if is_misspelt_operator(word) or (word in self._calls and look is not _Look.PRODUCT):
            return self._stands_alone(word), True
        if self.writes_and:
            return self._beside_written_and(word)
        if self._stands_alone(word):
            return True, self._multiplies or look is not _Look.NAME
        if look is _Look.PRODUCT or (self._multiplies and not self._has_names and _has_usual_letters(word)):
            has_company = self.juxtaposes or self._shared(word) > 0
            # ACin could as well be the AC input.
            return has_company or not self._has_names, not self._has_names and (
                has_company or not word.endswith("in")
            )
        if self._is_name(word):
            return False, not (self._multiplies and word.isupper() and self._shared(word))
        if self._multiplies or (self._has_primes and self._shared(word)):
            return self._among_products(word)
        is_numbered = look is _Look.ABBREVIATION and word[-1].isdigit()
        return False, self._has_names or is_numbered or not (self._textbook_signs or self._is_anchored(word))

    def _beside_written_and(self, word: str) -> tuple[bool, bool]:
        """Whoever writes AND out seldom also leaves it out."""
        looks_so = self._looks[word] is _Look.PRODUCT and not self._has_names
        shares = self.juxtaposes and self._shared(word) > 0 and not self._is_name(word)
        if self._stands_alone(word) or looks_so:
            return self.juxtaposes or self._textbook_and, self.juxtaposes
        return False, not shares

    def _among_products(self, word: str) -> tuple[bool, bool]:
        factors = self._spelled[word]
        if self._looks[word] is _Look.ABBREVIATION or not (word.isupper() or word.islower()):
            return self._is_anchored(word) or (
                self._looks[word] is _Look.EITHER and self._shared(word) > 0
            ), False
        shared = self._shared(word)
        evident = shared >= 2 or shared == len(factors) - 1
        unlisted = bool(self._inputs) and not self._is_anchored(word)
        risky = self._has_names or unlisted or self._is_numbered_by_letter(word)
        return True, evident and self._multiplies and not risky

    def _shared(self, word: str) -> int:
        """How many of the word's factors the text has elsewhere."""
        return sum(factor in self._alone or self._uses[factor] > 1 for factor in self._spelled[word])

    def _is_anchored(self, word: str) -> bool:
        return self._shared(word) == len(self._spelled[word])

    def _stands_alone(self, word: str) -> bool:
        return self._alone.issuperset(self._spelled[word])

    def _is_plain_product(self, word: str) -> bool:
        look, factors = self._looks[word], self._spelled[word]
        return look is _Look.PRODUCT or (
            look is _Look.EITHER and self._is_anchored(word) and factors == sorted(factors)
        )

    def _is_name(self, word: str) -> bool:
        mostly_shared = 4 * self._shared(word) >= 3 * len(self._spelled[word])
        one_case = word.isupper() or word.islower()
        return self._looks[word] is _Look.NAME and not (self._multiplies and mostly_shared and one_case)

    def _is_numbered_by_letter(self, word: str) -> bool:
        """QA, QB and QC may be the outputs of a counter."""
        first, last = self._spelled[word][0], self._spelled[word][-1]
        return (
            first not in self._alone
            and self._uses[first] > 1
            and last not in self._alone
            and self._uses[last] == 1
        )


def _factors(word: str, names: Container[str]) -> list[str]:
    """`word` as the fewest letters and `names`, if it is two or more of them."""
    if len(word) > _LONGEST_WORD:
        return []
    runs: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        pieces = ((run, word[start:end]) for start, run in runs.items() if (start, end) != (0, len(word)))
        if options := [[*run, piece] for run, piece in pieces if piece in names or _LETTER.fullmatch(piece)]:
            runs[end] = min(options, key=len)
    return runs.get(len(word), [])


def _look(word: str, factors: list[str]) -> _Look:
    initials = "".join(factor[0] for factor in factors)
    one_case = initials.isupper() or initials.islower()
    is_short = len(factors) <= _LONGEST_ABBREVIATION
    if word.rstrip("0123456789_").casefold() in _SIGNAL_NAMES:
        return _Look.ABBREVIATION if one_case else _Look.NAME
    if all(len(factor) > 1 and is_letter(factor) for factor in factors):
        return _Look.PRODUCT
    if not one_case or not all(map(is_letter, factors)):
        return _Look.EITHER if len(factors) == 2 else _Look.NAME
    if len(set(factors)) < len(factors):
        return _Look.EITHER if is_short and word.isupper() else _Look.NAME
    is_usual = _has_usual_letters(initials)
    in_order = list(initials) == sorted(initials)
    is_run = all(ord(after) - ord(before) == 1 for before, after in pairwise(initials))
    has_last_index_only = factors[-1][-1].isdigit() and not any(
        factor[-1].isdigit() for factor in factors[:-1]
    )
    if (is_run or (is_usual and (in_order or is_short or word.isupper()))) and not has_last_index_only:
        return _Look.PRODUCT
    return (
        _Look.EITHER
        if is_short or in_order or any(len(factor) > 1 for factor in factors[:-1])
        else _Look.NAME
    )


def _has_usual_letters(word: str) -> bool:
    """Whether its letters differ, and are of one case and of one of the groups that textbooks use."""
    letters = set(word.lower() if word.isupper() else word)
    return len(letters) == len(word) and any(letters <= set(usual) for usual in _USUAL_LETTERS)


def _side_by_side(tokens: list[Token]) -> bool:
    """Whether two operands have no sign between them. `word(` counts only where it cannot be a call."""
    calls = set(_calls(tokens))
    return any(
        before.kind in ENDS_OPERAND
        and after.kind in STARTS_OPERAND
        and before.text not in calls
        and not any(is_misspelt_operator(token.text) for token in (before, after) if token.kind == "name")
        for before, after in pairwise(tokens)
    )


def _set_apart(side: list[Token]) -> Iterator[str]:
    """Words in brackets that a product would not need, as in `A(CP)` and `A((CP)')`."""
    kinds = [*(token.kind for token in side), "", "", ""]
    for at, token in enumerate(side[2:], 2):
        if token.kind == "name" and kinds[at - 1] == "(" and kinds[at + 1] == ")":
            is_factor = kinds[at - 2] in ENDS_OPERAND and kinds[at + 2] != "'"
            if is_factor or (kinds[at - 2], kinds[at + 2], kinds[at + 3]) == ("(", "'", ")"):
                yield token.text


def _calls(tokens: list[Token]) -> Iterator[str]:
    """The words that are written as a gate is: before brackets that hold one operand, or a list of them."""
    open_brackets: list[tuple[Token, set[str]]] = []
    for before, token in pairwise([Token("", "", 0), *tokens]):
        if token.kind == "(":
            open_brackets.append((before, set()))
        elif token.kind == ")" and open_brackets:
            word, kinds = open_brackets.pop()
            if word.kind == "name" and not is_letter(word.text) and ("," in kinds or INFIX.isdisjoint(kinds)):
                yield word.text
        elif open_brackets:
            open_brackets[-1][1].add(token.kind)
