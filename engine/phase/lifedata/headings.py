"""What a heading says of its column. It is a hint: a role also needs cells that bear it out."""

import re
from typing import Literal

from engine.phase.lifedata.vocabulary import FAILED, any_of, status_meaning, words_of

Hint = Literal[
    "time",
    "status",
    "failed",
    "survived",
    "count",
    "mode",
    "entry",
    "lower",
    "upper",
    "at_risk",
    "unit",
    "group",
    "other",
]
DatePart = Literal["start", "made", "entry", "failure", "end"]

_TIME = any_of(
    "time* *time hour* hrs? minutes? mins? seconds? secs? days? weeks? months? years? yrs? cycles? kilocycles? "
    "miles? mileage km kilomet* distance age life* lives duration* ttf ttr tbf tte "
    "tenure revolutions odometer zeit* stunden *dauer laufzeit ausfallzeit temps heures durée tiempo "
    "horas tempo czas час час[иыу]* годин* время наработка напрацювання"
)
_LIFE = any_of("life* lives ttf tbf tte futime surviv* lebensdauer наработка напрацювання")
_NOT_LIFE = any_of(
    "repair* ttr mttr down* outage restor* lead wait* response delay labou?r warranty rated design expected "
    "predicted nominal remaining per timestamp stamp calendar"
)
_STATUS = any_of(
    "status state outcome result indicator flag condition category zustand état estado стан статус состояние"
)
_COUNT = any_of("count* qty quantit* freq* weights? anzahl menge nombre cantidad кількість количество")
_NUMBER_OF = any_of("number num no n nb units items")
_OF_UNITS = any_of(
    "of in the at this each total case cases units? items? parts? pieces? pcs devices? specimens? samples? "
    "components? observations? obs subjects? patients? state group shipped sold stück штук"
)
_NOT_UNITS = any_of(
    "err* repair* starts? stops? sectors? realloc* retr* visits? alarms? defects? loads? power cells? nodes? "
    "hz khz mhz rpm kg g lbs? tons? tonnes? loss gross net body birth test"
)
_MODE = any_of("modes? causes? mechanism reason ursache ausfallart причина вид")
_ENTRY = any_of("entry enter* trunc* trun truntime enrol*")
_LOWER = any_of("start* tstart begin* lower left from (?<=s_)l$ last_(?:inspect*|good|ok|seen_working)")
_NOT_LOWER = any_of("starts *s_left left_(?:working|running|alive|operating)")
_UPPER = any_of("end* stop* tstop exit upper right until (?<=s_)u$")
_AT_RISK = any_of("at_risk n_risk sample_size on_test tested inspected exposed")
_UNIT = any_of("id (?:rand|pat|patient|subj|subject|unit|machine|asset)id serial sn tag asset specimen")
_GROUP = any_of(
    "group* batch lot temp* volt* kv stress load humidity treatment trt arm model make manufacturer supplier "
    "vendor brand material design site plant population gruppe charge партия партія"
)
_OTHER = any_of(
    "index row rank name date install* sample capacity size cost price percent* pct probability rate ratio "
    "fraction kg tb gb mm hz mpa rpm pressure speed length diameter"
)
_SHORT_HEADINGS: dict[str, Hint] = {
    **dict.fromkeys(["t", "x", "h", "readout", "read point", "interval", "inspection"], "time"),
    **dict.fromkeys(["c", "s", "remaining", "units remaining", "units left", "number remaining"], "survived"),
    **dict.fromkeys(["d", "e", "f", "δ"], "failed"),
    **dict.fromkeys(["n", "number", "num", "units", "number in state", "number in group"], "count"),
    **dict.fromkeys(["f s", "f or s", "f c", "type", "event type"], "status"),
    **dict.fromkeys(["unit", "item", "unit no", "unit number", "item no", "system", "machine"], "unit"),
    **dict.fromkeys(["engine", "vehicle", "pump", "equipment", "device", "subject", "patient"], "unit"),
    **dict.fromkeys(["no", "nr", "i", "tr"], "other"),
    **dict.fromkeys(["failure type", "fault type", "type of failure", "failure code"], "mode"),
    **dict.fromkeys(["l", "xl", "lo", "low", "lb", "ltime"], "lower"),
    **dict.fromkeys(["u", "r", "xr", "hi", "high", "ub", "to", "right", "rtime", "utime"], "upper"),
    "tl": "entry",
}
_DATE_PARTS: tuple[tuple[DatePart, re.Pattern[str]], ...] = (
    ("entry", any_of("trunc* (?:observation|monitoring|records?)_(?:start*|beg*)")),
    (
        "failure",
        any_of(
            "fail* event dead death died broke* break* fault* return* claim* ausfall* panne відмов* отказ*"
        ),
    ),
    (
        "end",
        any_of("end* stop* last exit until to remov* retire* replace* decommission* cens* as_of out max fu"),
    ),
    (
        "start",
        any_of(
            "install* commission* start* begin* first service from entry in min deploy* einbau* inbetrieb*"
        ),
    ),
    (
        "made",
        any_of("manufact* mfg built build made produc* ship* sold sales? purchas* deliver* birth* baujahr"),
    ),
)

_INSPECTION = any_of("readouts? read_points? inspect* interval sample_size")
_CUMULATIVE = any_of("cum* accum* running_total so_far to_date kumul*")
_REMAINING = any_of("remain* left still")
_WITHDRAWN = any_of("cens* susp* remov* withdraw* lost")


def _name(heading: str) -> str:
    return words_of(re.split(r"[(\[]", heading)[0])


def heading_hint(heading: str) -> Hint | None:
    """What a column holds, to judge by its heading. Remarks in brackets count only if nothing else does.

    >>> [heading_hint(text) for text in ("Time to F or S", "failure_mode", "Qty", "Weight (kg)")]
    ['time', 'mode', 'count', 'other']
    """
    hint = _hint(_name(heading)) or _hint(words_of(heading))
    if hint == "count" and _NOT_UNITS.search(words_of(heading)):
        return "other"
    return "other" if "%" in heading and hint != "group" else hint


def _hint(words: str) -> Hint | None:
    if words in _SHORT_HEADINGS:
        return _SHORT_HEADINGS[words]
    if not (_TIME.search(words) or _COUNT.search(words) or _STATUS.search(words)) and (
        label := _label(words)
    ):
        return label
    if _MODE.search(words):
        return "mode"
    if not re.search(r"\b(since|from) \w", words):
        if _ENTRY.search(words):
            return "entry"
        if _LOWER.search(words) and not _NOT_LOWER.search(words):
            return "lower"
    if _TIME.search(words) and not _STATUS.search(words.removeprefix("state end")):
        return "time"
    # In a heading, "no" is short for "number".
    if (failed := status_meaning(re.sub(r"^no\b", "", words).strip())) is not None:
        return "failed" if failed else "survived"
    if _STATUS.search(words):
        return "status"
    if _COUNT.search(words) or ("of" in words.split() and _NUMBER_OF.search(words)):
        return "at_risk" if _AT_RISK.search(words) else "count"
    return "upper" if _UPPER.search(words) else None


def _label(words: str) -> Hint | None:
    if _AT_RISK.search(words) and not re.search(r"\b(last|date)\b", words):
        return "at_risk"
    if (
        status_meaning(words.rpartition(" ")[2]) is not None
        and len(words.rpartition(" ")[2]) > 2
        and "date" not in words
    ):
        return None  # "Model failed"
    if _GROUP.search(words):
        return "group"
    return "unit" if _UNIT.search(words) else "other" if _OTHER.search(words) else None


def age_rank(heading: str) -> int:
    """How plainly a heading of time names an age at failure: from 0, for some other time, to 3."""
    words = _name(heading)
    if _NOT_LIFE.search(words) or (date_part(heading) and re.search(r"\b(year|month|day|date)\b", words)):
        return 0
    if _LIFE.search(words) or FAILED.search(words) or words in ("time", "duration"):
        return 3
    return (
        1
        if words in ("x", "age", "year", "month", "day")
        or words.startswith(("min ", "first ", "age at diag"))
        else 2
    )


def date_part(heading: str) -> DatePart | None:
    """Which moment of a unit's life a column of dates holds."""
    words = words_of(heading)
    return next((part for part, pattern in _DATE_PARTS if pattern.search(words)), None)


def ends_interval(heading: str) -> bool:
    return heading_hint(heading) == "upper" or bool(_UPPER.search(_name(heading)))


def says_start(heading: str) -> bool:
    """Whether a lower bound is called a start, as that of an observation is too."""
    return bool(re.search("start|begin|0$", heading.casefold())) and "interval" not in heading.casefold()


def counts_something(heading: str) -> bool:
    """Whether a heading such as "Failures" or "Number failed" promises numbers of units."""
    words = _name(heading)
    return bool(_COUNT.search(words) or _NUMBER_OF.search(words) or re.search(r"[^u]s$", words))


def plainly_counts_units(heading: str) -> bool:
    """Whether a heading of a count names nothing but units. "Weight" alone may be either."""
    words = _name(heading)
    return words != "weight" and not _OF_UNITS.sub("", _NUMBER_OF.sub("", _COUNT.sub("", words))).strip()


def is_bare_censor(heading: str) -> bool:
    """Whether it is "Censor" or the like, under which some write 1 for a failure and some for a survivor."""
    return bool(re.search(r"\bcens(?!ored\b)", _name(heading))) and "right" not in _name(heading)


def gives_reasons(heading: str) -> bool:
    """Whether a heading of modes is about why units were taken out, which need not be for failing."""
    return bool(re.search("reason|remov|replac", words_of(heading))) and not FAILED.search(words_of(heading))


def says_inspection(heading: str) -> bool:
    return bool(_INSPECTION.search(words_of(heading)))


def says_cumulative(heading: str) -> bool:
    return bool(_CUMULATIVE.search(words_of(heading)))


def says_remaining(heading: str) -> bool:
    return bool(_REMAINING.search(words_of(heading)))


def says_withdrawn(heading: str) -> bool:
    return bool(_WITHDRAWN.search(words_of(heading)))
