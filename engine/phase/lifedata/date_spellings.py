"""One cell taken apart as a date, with the order of day and month left open."""

import datetime
import re
from typing import Literal, NamedTuple

DateOrder = Literal["dmy", "mdy", "ymd"]
Resolution = Literal["year", "month", "day", "time"]

_MAX_LENGTH = 60
_LAST_SHORT_YEAR = 2049  # as in Excel, 49 is 2049 and 50 is 1950
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro январь января січень січня",
    "february februar février febrero febbraio fevereiro февраль февраля лютий лютого",
    "march märz mrz mars marzo março март марта березень березня",
    "april avril abril aprile апрель апреля квітень квітня",
    "may mai mayo maggio maio май мая травень травня",
    "june juni juin junio giugno junho июнь июня червень червня",
    "july juli juillet julio luglio julho июль июля липень липня",
    "august août agosto август августа серпень серпня",
    "september septembre septiembre settembre setembro сентябрь сентября вересень вересня",
    "october oktober octobre octubre ottobre outubro октябрь октября жовтень жовтня",
    "november novembre noviembre novembro ноябрь ноября листопад листопада",
    "december dezember décembre diciembre dicembre dezembro декабрь декабря грудень грудня",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "jst": 9,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_TIME = re.compile(
    r"(?:t|,? (?:at )?|[:_])(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>{'|'.join(_ZONE_HOURS)}))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hours>[0-9]{1,2}):?(?P<zone_minutes>[0-5][0-9])?)?(?= [0-9]{4}$|$)"
)
_COMPACT_TIME = re.compile(r"^([0-9]{8})[t_ ]?([0-9]{2})([0-9]{2})([0-9]{2})")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b| (?:of|de)(?= )| ?[гр]\.?$|[日일]$")
_NO_DATE = re.compile(r"9999\W|.*\W9999$|0+\W0+\W0+$")

_YEAR = r"(?P<year>(?:1[89]|2[01])[0-9]{2})"
_ANY_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_MONTH, _DAY, _NAME = r"(?P<month>[0-9]{1,2})", r"(?P<day>[0-9]{1,2})", r"(?P<month>[^\W\d_]{3,10})"
_GAP = r"[-/., ']{0,2}"
_UNORDERED = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})\.?")
_ORDERED = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<year>[0-9]{{4}})(?P<mark>[-/._]) ?{_MONTH}(?P=mark) ?{_DAY}\.?",
        rf"{_YEAR}[年년] ?{_MONTH}[月월] ?{_DAY}?",
        rf"{_YEAR}(?:(?P<month>0[1-9]|1[0-2])(?P<day>[0-3][0-9])?)?",
        rf"{_YEAR}[-/m](?P<month>0?[1-9]|1[0-2])",
        rf"(?P<month>0?[1-9]|1[0-2])[-/]{_YEAR}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ']{{1,2}}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_NAME}\.?(?:[-/]| ?')(?P<year>[0-9]{{2}})",  # with a space, Dec 24 is a day with no year
    )
]


class Spelling(NamedTuple):
    """A date's three numbers as they are written if it `needs_order`, and otherwise as year, month and day."""

    numbers: tuple[str, str, str]
    needs_order: bool
    resolution: Resolution
    time: datetime.timedelta
    zone: datetime.timedelta | None

    def moment(self, order: DateOrder, zone: datetime.timedelta | None = None) -> datetime.datetime | None:
        """The moment, on the clock of `zone` if it names a zone itself; or None if there is no such date."""
        parts = dict(zip(order if self.needs_order else "ymd", self.numbers, strict=True))
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year = _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - year) % 100
        elif year < 1000:
            return None
        try:
            moment = datetime.datetime(year, int(parts["m"]), int(parts["d"])) + self.time
            return moment if self.zone is None or zone is None else moment - self.zone + zone
        except (ValueError, OverflowError):
            return None


def spelling(cell: str) -> Spelling | None:
    """The parts of a cell that is written as a date, which need not exist."""
    if not 4 <= len(cell) <= _MAX_LENGTH:
        return None
    text = _WEEKDAY.sub("", " ".join(cell.casefold().removeprefix("'").split()))
    text = _COMPACT_TIME.sub(r"\1t\2:\3:\4", text)
    time, zone = datetime.timedelta(), None
    if clock := _TIME.search(text):
        if int(clock["hour"]) > (12 if clock["half"] else 24):
            return None
        text, time, zone = text[: clock.start()] + text[clock.end() :], _time(clock), _zone(clock)
    text = _FILLER.sub("", text)
    if _NO_DATE.match(text):
        return None
    if found := _UNORDERED.fullmatch(text):
        return Spelling((found[1], found[3], found[4]), True, "time" if time else "day", time, zone)
    if not (found := next(filter(None, (pattern.fullmatch(text) for pattern in _ORDERED)), None)):
        return None
    month, day = found["month"] or "1", found.groupdict().get("day")
    if not month.isdecimal():
        if month not in _MONTHS:
            return None
        month = str(_MONTHS[month])
    resolution: Resolution = "time" if time else "day" if day else "month" if found["month"] else "year"
    return Spelling((found["year"], month, day or "1"), False, resolution, time, zone)


def _time(clock: re.Match[str]) -> datetime.timedelta:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = float((clock["second"] or "0").replace(",", "."))
    return datetime.timedelta(hours=hour, minutes=int(clock["minute"]), seconds=seconds)


def _zone(clock: re.Match[str]) -> datetime.timedelta | None:
    if clock["sign"]:
        offset = datetime.timedelta(hours=int(clock["zone_hours"]), minutes=int(clock["zone_minutes"] or 0))
        return -offset if clock["sign"] == "-" else offset
    return datetime.timedelta(hours=_ZONE_HOURS[clock["zone"]]) if clock["zone"] else None
