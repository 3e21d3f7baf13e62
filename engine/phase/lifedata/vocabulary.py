"""The words that the cells of life data hold, in English and the commonest other languages."""

import re
from typing import Literal

Censoring = Literal["left", "interval"]


def any_of(words: str) -> re.Pattern[str]:
    """Matches any of the words whole. A * stands for any letters, and a _ for a space."""
    choices = "|".join(words.split()).replace("*", r"\w*").replace("_", " ")
    return re.compile(rf"\b(?:{choices})\b")


FAILED = any_of(
    "fail* event* dead death* died broke* fault* observed delta uncensored exact complete cracked fractured "
    "ruptured returns returned claims  ausf[aä]ll* ausgefallen defekt panne défaill* fall[oa]* відмов* отказ*"
)
_SURVIVED = any_of(
    "cens* susp* surviv* working running alive operating unfailed removed removals? withdraw* run_?outs? "
    "active ok good intact intakt zensiert цензур* справн* працює исправ* работает"
)
_SPARED = any_of(
    "(?<!out_of_)in_service(?!_\\w) in_use in_operation operational preventive preventative planned scheduled "
    "end_of_(?:test|study|trial|observation) (?:test|study)_(?:end*|stopped|terminated|complete*) "
    "no_(?:fault|failure|defect)s? lost_to_follow* ongoing healthy in_betrieb vorbeugend* en_service préventi*"
)
_SPARED_ALONE = frozenset(["s", "c", "r", "rc", "right", "pass", "passed", "pm"])
_UNPLANNED = any_of("corrective breakdown unplanned unscheduled")
_NEGATION = any_of("not no non never without nicht kein* не без")

YES = frozenset(["1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "sí", "так", "да", "истина"])
NO = frozenset(["0", "false", "no", "n", "nein", "falsch", "non", "faux", "ні", "нет", "ложь"])
MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "—", ".", "?"])
UNBOUNDED = frozenset(["*", "inf", "+inf", "-inf", "infinity", "∞", "+∞", "-∞"])
TIME_UNITS = any_of(
    "ms s secs? seconds? mins? minutes? h hrs? hours? d days? weeks? months? y years? km mi miles "
    "ч час* год* мин хв км сут* дн*"
)
SUMMARY_ROW = any_of("totals? subtotal sum summe gesamt mean average median разом всього итого")


def words_of(text: str) -> str:
    """The words alone, in lower case: `TimeTo_failure2` is "time to failure"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    return " ".join(re.findall(r"[^\W\d_]+", spaced.casefold()))


def status_meaning(text: str) -> bool | None:
    """True for a word that means failure, False for one that means survival, None for any other.

    >>> [status_meaning(text) for text in ("F", "Right censored", "not failed", "Preventive", "blue")]
    [True, False, False, False, None]
    """
    words = words_of(text)
    if len(words) == 1 and re.search("[0-9]", text):
        return None  # S1 and F2 are names
    if words == "f":
        return True
    if words in _SPARED_ALONE or text in ("+", "*"):
        return False
    if censoring(text):
        return None
    failed = bool(FAILED.search(_SPARED.sub("", words)) or _UNPLANNED.search(words))
    if _SPARED.search(words) and not failed:
        return None if _NEGATION.search(_SPARED.sub("", words)) else False
    if failed == bool(_SURVIVED.search(words)):
        return None
    return failed != bool(_NEGATION.search(words))


def censoring(text: str) -> Censoring | None:
    """Whether a status is that of a unit found failed: at its first inspection, or between two."""
    found = re.fullmatch(r"(?:(l|lc|left)|i|ic|interval)(?: ?cens\w*| fail\w*)?", words_of(text))
    if not found or re.search("[0-9]", text):
        return None
    return "left" if found[1] else "interval"


def failure_codes(heading: str) -> dict[str, bool]:
    """The codes that a heading explains itself.

    >>> failure_codes("Status (0 = failed, 1 = censored)")
    {'0': True, '1': False}
    """
    explained = re.findall(r"\b([0-9])\s*(?:[=:]|if)\s*([^\W\d][^,;/)0-9]*)", heading[:200])
    reversed_form = re.findall(r"(\w+) is (0|1|zero|one)\b", words_of(heading[:200]))
    explained += [({"zero": "0", "one": "1"}.get(code, code), word) for word, code in reversed_form]
    return {code: meaning for code, words in explained if (meaning := status_meaning(words)) is not None}
