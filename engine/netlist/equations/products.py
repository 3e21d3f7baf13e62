"""Words such as `AB`, which a textbook means as a product and a programmer as one name."""

import re
from collections import Counter
from collections.abc import Collection

_LONGEST_WORD = 32
_LETTER = re.compile(r"[^\W\d_](?:_?[0-9₀-₉]+)?")
_USUAL_LETTERS = ("abcdef", "pqrs", "wxyz", "ABCDEF", "PQRS", "WXYZ")


def is_letter(name: str) -> bool:
    """Whether `name` is one letter, perhaps with an index, as `A` and `x12` are."""
    return _LETTER.fullmatch(name) is not None


def likely_products(words: Collection[str], names: Collection[str]) -> dict[str, list[str]]:
    """The factors of each of `words` that looks like a product. `names` are all the names in the text.

    >>> likely_products(["AB", "ACin", "Cin", "rst"], ["A", "B", "AB", "ACin", "Cin", "rst"])
    {'AB': ['A', 'B'], 'ACin': ['A', 'Cin']}
    """
    words = [word for word in words if len(word) <= _LONGEST_WORD and not is_letter(word)]
    spelt = {word: letters for word in words if (letters := _letters_in_order(word))}
    uses = Counter(letter for letters in spelt.values() for letter in letters)
    uses.update(filter(is_letter, names))
    products = {word: letters for word, letters in spelt.items() if _is_product(letters, uses)}
    # Beside a real word such as `oe`, the likes of `ce` are words too.
    if all(map(_has_usual_letters, words)):
        products |= {word: list(word) for word in words}
    factors = {*names, *(letter for letters in products.values() for letter in letters)} - products.keys()
    split = {word: _split(word, factors) for word in words if word not in products}
    return products | {word: found for word, found in split.items() if found}


def _letters_in_order(word: str) -> list[str]:
    """The letters of a word such as `ACD` or `x2x1`: all different, and indexed or in alphabetical order."""
    letters = _LETTER.findall(word)
    if "".join(letters) != word or len(set(letters)) < len(letters) or not (word.isupper() or word.islower()):
        return []
    return letters if letters == sorted(letters) or min(map(len, letters)) > 1 else []


def _is_product(letters: list[str], uses: Counter[str]) -> bool:
    return all(uses[letter] > 1 for letter in letters) or min(map(len, letters)) > 1


def _has_usual_letters(word: str) -> bool:
    return len(set(word)) == len(word) and any(set(word) <= set(usual) for usual in _USUAL_LETTERS)


def _split(word: str, factors: set[str]) -> list[str]:
    """`word` as a run of two or more different factors, if it is one."""
    runs: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        for start, run in list(runs.items()):
            piece = word[start:end]
            if piece in factors and piece != word and piece not in run:
                runs.setdefault(end, [*run, piece])
    return runs.get(len(word), [])
