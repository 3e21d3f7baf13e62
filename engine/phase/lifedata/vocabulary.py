"""The words that life data is labelled with, in English and the commonest other languages."""

import re
from typing import Literal

Role = Literal["time", "status", "failed", "survived", "count", "mode", "bound", "label"]


def _any_of(words: str) -> re.Pattern[str]:
    """Matches any of the words whole. A * stands for any letters."""
    choices = "|".join(words.split()).replace("*", r"\w*")
    return re.compile(rf"\b(?:{choices})\b")


_TIME = _any_of(
    "time* hour* hrs? minutes? mins? seconds? secs? days? weeks? months? years? cycles? kilocycles? "
    "miles? mileage km kilomet* distance age life* lives duration* ttf ttr tbf tte runtime uptime futime "
    "revolutions odometer zeit* stunden *dauer laufzeit ausfallzeit temps heures durée tiempo horas "
    "tempo czas час час[иыу]* годин* время наработка напрацювання"
)
_FAILED = _any_of(
    "fail* event* dead death* died broke* fault* observed delta uncensored exact complete "
    "ausf[aä]ll* ausgefallen defekt panne défaill* fall[oa]* відмов* отказ*"
)
_SURVIVED = _any_of(
    "cens* susp* surviv* working running alive operating unfailed removed removals? withdraw* runouts? "
    "active ok good intact intakt zensiert цензур* справн* працює исправ* работает"
)
_STATUS = _any_of(
    "status state outcome result indicator flag condition category zustand état estado стан статус состояние"
)
_COUNT = _any_of("count* qty quantit* freq* weights? anzahl menge nombre cantidad кількість количество")
_NUMBER_OF = _any_of("number num no n nb units items")
_MODE = _any_of("modes? causes? mechanism reason ursache ausfallart причина вид")
_BOUND = _any_of("start* begin* entry lower left from inspected")
_LABEL = _any_of(
    "id serial sn index row rank name group batch lot date install* sample specimen temperature temp"
)
_SHORT_HEADINGS: dict[str, Role] = {
    **dict.fromkeys(["t", "x", "h"], "time"),
    **dict.fromkeys(["c", "s"], "survived"),
    **dict.fromkeys(["d", "e", "f", "δ"], "failed"),
    **dict.fromkeys(["n", "number", "num", "units", "number in state", "number in group"], "count"),
    **dict.fromkeys(["f s", "f or s", "f c", "type", "event type"], "status"),
    **dict.fromkeys(["unit", "item", "no", "nr", "i", "unit no", "unit number", "item no"], "label"),
    **dict.fromkeys(["failure type", "fault type", "type of failure", "failure code"], "mode"),
}
_NEGATION = _any_of("not no non never without nicht kein* не без")
_UNSUPPORTED = _any_of("left interval l i")

YES = frozenset(["1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "sí", "так", "да", "истина"])
NO = frozenset(["0", "false", "no", "n", "nein", "falsch", "non", "faux", "ні", "нет", "ложь"])
MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "?"])
TIME_UNITS = _any_of(
    "ms s secs? seconds? mins? minutes? h hrs? hours? d days? weeks? months? y years? km mi miles "
    "ч час* год* мин хв км сут* дн*"
)
SUMMARY_ROW = _any_of("totals? subtotal sum summe gesamt mean average median разом всього итого")


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    return " ".join(re.findall(r"[^\W\d_]+", spaced.casefold()))


def heading_role(heading: str) -> Role | None:
    """What a column holds, to judge by its heading. Remarks in brackets count only if nothing else does.

    >>> [heading_role(text) for text in ("Time to F or S", "failure_mode", "Failed (1 = yes)", "Qty")]
    ['time', 'mode', 'failed', 'count']
    """
    return _role(_words(re.split(r"[(\[]", heading)[0])) or _role(_words(heading))


def _role(words: str) -> Role | None:
    if words in _SHORT_HEADINGS:
        return _SHORT_HEADINGS[words]
    if _LABEL.search(words) and not (_TIME.search(words) or _COUNT.search(words) or _STATUS.search(words)):
        return "label"
    if _MODE.search(words):
        return "mode"
    if _BOUND.search(words) and not re.search(r"\b(since|from) \w", words):
        return "bound"
    if _TIME.search(words) and not _STATUS.search(words.removeprefix("state end")):
        return "time"
    # In a heading, "no" is short for "number".
    if (failed := status_meaning(re.sub(r"^no\b", "", words).strip())) is not None:
        return "failed" if failed else "survived"
    if _STATUS.search(words):
        return "status"
    return "count" if _COUNT.search(words) or ("of" in words.split() and _NUMBER_OF.search(words)) else None


def counts_something(heading: str) -> bool:
    """Whether a heading such as "Failures" or "Number failed" promises numbers of units."""
    words = _words(re.split(r"[(\[]", heading)[0])
    return bool(_COUNT.search(words) or _NUMBER_OF.search(words) or re.search(r"[^u]s$", words))


def status_meaning(text: str) -> bool | None:
    """True for a word that means failure, False for one that means survival, None for any other.

    >>> [status_meaning(text) for text in ("F", "Right censored", "not failed", "left censored", "blue")]
    [True, False, False, None, None]
    """
    words = _words(text)
    if len(words) == 1 and re.search("[0-9]", text):
        return None  # S1 and F2 are names
    if words == "f":
        return True
    if words in ("s", "c", "r", "rc", "right", "pass", "passed", "in service") or text in ("+", "*"):
        return False
    failed, survived = bool(_FAILED.search(words)), bool(_SURVIVED.search(words))
    if failed == survived or is_unsupported_status(text):
        return None
    return failed != bool(_NEGATION.search(words))


def is_unsupported_status(text: str) -> bool:
    """Whether the status is that of a left- or interval-censored unit."""
    return text == "-1" or bool(_UNSUPPORTED.search(_words(text)))


def failure_codes(heading: str) -> dict[str, bool]:
    """The codes that a heading explains itself.

    >>> failure_codes("Status (0 = failed, 1 = censored)")
    {'0': True, '1': False}
    """
    explained = re.findall(r"\b([0-9])\s*(?:[=:]|if)\s*([^\W\d][^,;/)0-9]*)", heading[:200])
    return {code: meaning for code, words in explained if (meaning := status_meaning(words)) is not None}
