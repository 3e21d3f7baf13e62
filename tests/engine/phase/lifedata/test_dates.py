import random
from datetime import datetime, timedelta

import pytest

from engine.errors import InputError
from engine.phase.lifedata.dates import is_date, parse_date, read_dates


def read(*columns, **options):
    return read_dates(columns, range(2, 2 + len(columns[0])), **options)


@pytest.mark.parametrize(
    "spelling",
    "%Y-%m-%d|%Y/%m/%d|%d/%m/%Y|%m/%d/%y|%d/%m/%y|%d.%m.%Y|%d-%m-%Y|%d-%b-%y|%b %d, %Y|%d %B %Y|%Y%m%d|%d%b%Y|"
    "%A, %B %d, %Y|%Y年%m月%d日|%Y-%m-%dT%H:%M:%SZ|%Y-%m-%d %H:%M:%S.%f+05:30|%m/%d/%Y %I:%M %p|%Y%m%dT%H%M%S|"
    "%a %b %d %H:%M:%S %Y|%d%b%y:%H:%M:%S|%Y-%m|%b-%y|%B %Y|%m/%Y|%Y%m|%Y".split("|"),
)
def test_a_column_reads_as_strptime_reads_it_when_told_the_format(spelling):
    rng = random.Random(1)
    cells = [
        f"{datetime(1995, 1, 1) + timedelta(seconds=rng.randrange(10**9)):{spelling}}" for _ in range(200)
    ]
    dates = read(cells)
    assert (dates.columns, dates.doubt) == ([[datetime.strptime(cell, spelling) for cell in cells]], None)


@pytest.mark.parametrize(
    "cell", ["December 31st, 2024", "31. Dez. 2024", "31 декабря 2024 г.", "31 de diciembre de 2024"]
)
def test_months_by_name(cell):
    assert parse_date(cell) == datetime(2024, 12, 31)


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "2024",
        "20241231",
        "12.5",
        "0-100",
        "1000-2000",
        "12:30",
        "Dec 24",
        "P-2024",
        "12 pumps 24",
        "1.234.567",
    ],
)
def test_numbers_ranges_and_names_are_not_dates(cell):
    assert not is_date(cell)


def test_one_cell_settles_the_order_of_every_column():
    dates = read(["03/04/2024", "05/06/2024"], ["running", "12/31/2024"], as_of="01/02/2025")
    assert (dates.order, dates.doubt, dates.as_of) == ("mdy", None, datetime(2025, 1, 2))
    assert dates.columns == [[datetime(2024, 3, 4), datetime(2024, 5, 6)], [None, datetime(2024, 12, 31)]]


def test_an_open_order_is_a_doubt_whose_answers_settle_it():
    cells = ["01/01/2024", "03/04/2024"]
    doubt = read(cells).doubt
    assert "'03/04/2024' on line 3 was read as 3 April 2024" in doubt
    told = [read(cells, order=override.fields["date_order"]) for override in doubt.overrides]
    assert [(dates.columns[0][1].month, dates.doubt) for dates in told] == [(3, None), (4, None)]


def test_the_likelier_order_is_taken_but_still_doubted():
    monthly = read(["01/01/2024", "02/01/2024", "03/01/2024"])
    forward = read(["01/09/2024", "02/03/2024"], ["03/02/2024", "04/05/2024"])
    assert (monthly.order, forward.order) == ("mdy", "mdy")
    assert monthly.doubt
    assert forward.doubt


def test_a_short_year_that_may_come_first_is_doubted():
    assert "year comes first" in read(["24-01-05", "24-03-28", "24-11-17"]).doubt


def test_zones_are_brought_to_one_clock():
    dates = read(["2024-03-30T12:00+01:00"], ["2024-03-31 12:00 CEST"], as_of="2024-04-01T11:00Z")
    (start,), (end,) = dates.columns
    assert (end - start, dates.as_of - start) == (timedelta(hours=23), timedelta(hours=48))


def test_stand_ins_for_no_date_are_blank():
    assert read(["9999-12-31", "0000-00-00", "31/12/9999", "2024-12"])[::2] == (
        [[None, None, None, datetime(2024, 12, 1)]],
        "month",
        None,
    )


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (["2024-01-01", "2023-02-29"], {}, "line 3: There is no such date as '2023-02-29'"),
        (["31/12/2024", "12/31/2024"], {}, "line 3: .* day comes first, as in '31/12/2024' on line 2"),
        (["31/12/2024"], {"order": "mdy"}, "month comes first, as was chosen"),
        (["2024-01-01"], {"as_of": "03/04/2025"}, "3 April 2025 or 4 March 2025"),
        (["2024-01-01"], {"as_of": "today"}, "'today' is not a date"),
    ],
)
def test_bad_dates_are_refused_with_their_place(cells, options, words):
    with pytest.raises(InputError, match=words):
        read(cells, **options)
