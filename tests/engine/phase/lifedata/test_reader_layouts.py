"""Each table is checked against lives worked out by hand, written as `units x age`."""

import datetime
import random

import pytest

from engine.errors import InputError
from engine.phase.lifedata import COLUMN_ROLES, preview_life_data, read_life_data
from engine.phase.lifedata.account import QUESTIONS
from tests.support.workbooks import workbook


def lives(source, **options):
    """`2x10-20@5` is two failures between 10 and 20 of units that entered at 5, and `30+` is a survivor."""
    data = read_life_data(source, **options)
    rows = zip(data.counts, data.lower, data.times, data.failed, data.entries, strict=True)
    return " ".join(
        f"{n:g}x" * int(n != 1)
        + f"{low:g}-" * int(low < t)
        + f"{t:g}"
        + "+" * (not f)
        + f"@{e:g}" * int(e > 0)
        for n, low, t, f, e in rows
    )


def table(text):
    return text.replace(" / ", "\n")


PLAIN = {
    "Tag,Site,Make,Hours,Status / P1,North,Acme,8,Failed / P2,North,Acme,9,Running": "8 9+",
    "Hours,Status,Weight (kg) / 8,F,35 / 9,S,40": "8 9+",
    "Frequency (Hz),Cycles,Result / 20,8,Failed / 30,9,Runout": "8 9+",
    "Hours,Error count,Status / 8,3,F / 9,1,S": "8 9+",
    "Year,Hours,Status / 2016,8,F / 2017,9,S": "8 9+",
    "Repair time,Time to failure / 3,8 / 4,9": "8 9",
    "Repair time / 3 / 4": "3 4",
    "Days,Failure mode / 8,Seal leak / 9,Preventive / 7,In service / 6,End of test": "8 9+ 7+ 6+",
    "Hours,Status / 8,Corrective / 9,Preventive / 7,Failed in service / 6,No fault found": "8 9+ 7 6+",
    "Unit,Hours,Status / #1,8,F / #2,9,S": "8 9+",
    'Hours,Status,Note / 8,F,"leaked, / 2 times" / 9,S,': "8 9+",
    "Hours Failures Suspensions / 4\t2\t3 / 8\t1\t0": "2x4 3x4+ 8",
    "capacity_tb,first_seen,last_seen,failed / 4,2024-01-01,2024-03-01,1 / 8,2024-01-01,2025-01-01,0": "60 366+",
    "Installed;Failed on;Last seen / 13.01.2024;15.01.2024;20.01.2024 / 1.1.2024;;20.1.2024": "2 19+",
    "Install date,Failure date / 3 Jan 2024,5 Feb 2024 / 4 Jan 2024,5 Jan 2024": "33 1",
    "Install year,End year,Status / 1971,2009,Failed / 1984,2022,In service": "38 38+",
    "Installed,Failure date / 2023-11,2024-02 / 2023-01,2023-02": "3 1",
    "Installed,Observation start,Failure date / 2024-01-01,2024-01-05,2024-01-11": "10@4",
    "Start\tEnd\tFrequency / *\t5\t4 / 5\t10\t9 / 17\t17\t1 / 20\t*\t40": "4x0-5 9x5-10 17 40x20+",
    "left,right / 0,5 / 4,Inf / 6,NA / 3,7": "0-5 4+ 6+ 3-7",
    "lower,upper / 1950,2000 / 100,2000": "1950-2000 100-2000",
    "Last inspected,State,State end time / 5,F,10 / 10,S,10": "5-10 10+",
    "Interval (h),Failures / 0-100,3 / 100 to 200,8 / >200,5": "3x0-100 8x100-200 5x200+",
    "5 / <3 / 7-9 / 8+": "5 0-3 7-9 8+",
    "time,status / 5,F / 6,left censored / 7,S": "5 0-6 7+",
    "lower,upper,type / 5,,exact / 6,,right / ,4,left / 2,3,interval": "5 6+ 0-4 2-3",
    "Readout (h),Sample size,Failures / 168,80,2 / 500,70,3": "2x0-168 8x168+ 3x168-500 67x500+",
    "Readout (h),Sample size,Failures / 168,80,0 / 500,,1": "168-500 79x500+",
    "Hours L,Hours U,Censoring / 0,6,Left / 6,19,Interval / 63,63,Censored": "0-6 6-19 63+",
    "Start,End,Duration,Status / 10,30,20,F / 5,45,40,S": "20 40+",
    "Hours,Model failed / 5,1 / 6,0": "5 6+",
    "Hours,Plant / 5,dead / 6,alive": "5 6+",
    "Hours,Left running / 5,0 / 6,1": "5 6+",
    "Type,Hours,Failure / M,5,1 / L,6,0": "5 6+",
    "time,event,entry / 31,1,20 / 44,0,0": "31@20 44+",
    "Age at entry,Age at exit,Died / 60,71,1 / 65,70,0": "71@60 70+@65",
}

# The first reading, a word of its doubt, and the reading after the doubt's first override.
DOUBTED = {
    "Months,Censor / 14,1 / 40,0": ("14+ 40", "'Censor'", "14 40+"),
    "Hours,Status,Weight / 8,F,3 / 9,S,4": ("3x8 4x9+", "'Weight'", "8 9+"),
    "Serial,Hours,Pin count / a,8,3 / b,9,4": ("8 9", "'Pin count'", "3x8 4x9"),
    "Days,Removal reason / 8,Sold / 9,Leak / 7,Preventive": ("8 9 7+", "'sold'", "8+ 9 7+"),
    "Days,Failed,Cause / 8,1,Wear / 9,1,Preventive": ("8 9", "'Preventive'", "8 9+"),
    "id,time,event / 1,12,1 / 1,41,1 / 1,60,0 / 2,60,0": ("12 29 19+ 60+", "'id'", "12 41 60+ 60+"),
    "id,time / 1,41 / 1,12 / 2,60": ("41 12 60", "'id'", "29 12 60"),
    "Cumulative hours / 10 / 25 / 70": ("10 25 70", "running total", "10 15 45"),
    "Readout,Cumulative failures / 10,3 / 20,8": ("3x0-10 5x10-20", "running total", "3x0-10 8x10-20"),
    "Hours,Failures / 1,2 / 2,3 / 3,5 / 4,9": ("2x1 3x2 5x3 9x4", "running total", "2x1 2 2x3 4x4"),
    "Hours,Failures,Survivors / 1,3,57 / 2,5,52": ("3x1 5x2 52x2+", "'Survivors'", "3x1 57x1+ 5x2 52x2+"),
    "time,n.risk,n.event / 5,10,2 / 6,7,1": ("2x5 5+ 6 6x6+", "exactly", "2x0-5 5+ 5-6 6x6+"),
    "Hours,Inspected,Cracked / 4,39,2 / 10,53,4": (
        "2x0-4 37x4+ 4x0-10 49x10+",
        "once",
        "2x0-4 4x4-10 33x10+",
    ),
    "Hours,Failures,Withdrawn / 0-10,1,2 / 10-20,1,4": (
        "0-10 2x10+ 10-20 4x20+",
        "end",
        "0-10 2x5+ 10-20 4x15+",
    ),
    "Week,Alive / 0,100 / 1,90 / 2,70": ("10x1 20x2 70x2+", "exactly", "10x0-1 20x1-2 70x2+"),
    "Specimen,Strength (MPa) / a,500 / b,600": ("500 600", "No heading names an age", None),
    "age,survtime,dead / 60,5,1 / 70,6,0": ("5 6+", "not 'age'", "60 70+"),
    "time0,time1,censor,event / 0,9,0,1 / 9,12,1,2": ("9 12+@9", "'censor'", "9+ 12@9"),
    "x;147 / ;41 / ;17": ("147 41+ 17+", "empty", "147 41 17"),
    "start,end / 1,2 / 3,5": ("1-2 3-5", "'start'", "2@1 5@3"),
    "start,stop,event / 1,2,1 / 3,5,0": ("2@1 5+@3", "at entry", "1-2 5+"),
    "L,U,T / 40,55,5 / 30,inf,12": ("40-55@5 30+@12", "'T'", "40-55 30+"),
    "x,c / 5,0 / 6,-1 / 7,1": ("5 0-6 7+", "SurPyval", None),
    "time,status / 5,failed / 6,left": ("5 0-6", "'left'", "5 6+"),
    "Installed,Failed / 01/02/2024,03/02/2024": ("2", "day first", "60"),
    "Installed,Failed / 2024-01-01,2024-01-11 / 2024-01-05,": ("10 6+", "as_of", "10 6+"),
    "Installed,Removed / 2024-01-01,2024-01-03 / 2024-01-05,2024-01-09": ("2 4", "Nothing says", "2 4+"),
    "Built,Installed,Failed / 2020-01-01,2020-01-04,2020-01-09": ("5", "'Built'", "8"),
    "Hours,Installed,Failed on / 30,2020-01-04,2020-01-09": ("30", "dates", "5"),
    "Shipped,Quantity,2025-02,2025-03 / 2025-01,200,2,4 / 2025-02,260,,3": (
        "2x0-1 4x1-2 194x2+ 3x0-1 257x1+",
        "month",
        "2x1 4x2 194x2+ 3x1 257x1+",
    ),
    "2025-03,2025-02,Quantity,Shipped / 4,2,200,2025-01 / 3,,260,2025-02": (
        "4x1-2 2x0-1 194x2+ 3x0-1 257x1+",
        "month",
        None,
    ),
    "Lot,Sold,1,2,3 / a,50,1,0,2 / b,60,0,3, / c,70,0,,": (
        "0-1 2x2-3 47x3+ 3x1-2 57x2+ 70x1+",
        "warranty",
        "1 2x3 47x3+ 3x2 57x2+ 70x1+",
    ),
    "Voltage,Hours / 5,90 / 5,80 / 9,3 / 9,4": ("90 80 3 4", "'Voltage'", "90 80 3 4"),
    "Reading,Failed / 8,1 / 9,0": ("8 9+", "'Reading'", "8 9+"),
    "950 / 1 200": ("950 1200", "one number", None),
    "1 2 3 4 / 5 6 7 8": ("1 2 3 4 5 6 7 8", "one list", None),
    "time / 12:30 / 1:15": ("12.5 1.25", "minutes", "750 75"),
    "12 / 30w / 7": ("12 30 7", "'w'", "12 30+ 7"),
    "time,count / 5,2 / 6,": ("2x5 6", "empty", "2x5"),
    "time,failed / 5,x / 6,": ("5 6+", "empty", "5 6"),
    "time,mode / 5,wear / 6,": ("5 6+", "no mode", "5 6"),
    "Client,Hours / Shell,5 / Total,6": ("5", "Line 3", "5 6"),
    "time / 5 / # 6 / 7": ("5 7", "Line 3", "5 6 7"),
    "Tag,Kind,Hours / a,b, / c,d,5 / e,f,6": ("5 6", "Line 2", None),
}


@pytest.mark.parametrize(("text", "expected"), PLAIN.items())
def test_plain_tables_are_read_without_doubt(text, expected):
    assert (lives(table(text)), read_life_data(table(text)).doubts) == (expected, ())


@pytest.mark.parametrize(("text", "expected"), DOUBTED.items())
def test_a_guess_is_doubted_and_one_click_overrules_it(text, expected):
    first, word, overruled = expected
    doubt = next(doubt for doubt in read_life_data(table(text)).doubts if word in doubt)
    assert lives(table(text)) == first
    assert not overruled or lives(table(text), **doubt.overrides[0].fields) == overruled


@pytest.mark.parametrize("text", DOUBTED)
def test_keeping_every_guess_ends_the_doubts_and_changes_nothing(text):
    options = {}
    for _ in range(4):
        if doubts := read_life_data(table(text), **options).doubts:
            options |= doubts[0].overrides[-1].fields
    assert (read_life_data(table(text), **options).doubts, lives(table(text), **options)) == (
        (),
        DOUBTED[text][0],
    )


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("serial,capacity_tb,failed / a,4,1 / b,8,0", None, "No column is plainly the age"),
        ("Install date,Status / 2024-01-01,F / 2024-01-02,S", None, "Dates are not ages"),
        ("Installed,Failed / 2024-01-05,2024-01-01", 2, "is after its end"),
        (
            "Installed,Failed / 2024-01-01,2024-01-05 / 2024-01-01,2024-01-06 / 2024-01-01,May",
            4,
            "not a date",
        ),
        ("Installed,End date,Status / 2024-01-01,2024-01-05,F / 2024-01-01,,F", 3, "disagree"),
        ("lower,upper / 1,2 / 5,3", 3, "before its start"),
        ("time / 1-2 / 5-3", 3, "ends before it starts"),
        ("time,status / 5,F / 6,interval", 3, "only one age"),
        ("time,entry / 5,1 / 6,2 / 7,9", 4, "enters at the age 9"),
        ("Hours,Cumulative failures / 1,5 / 2,3", 3, "from 5 to 3"),
        ("Hours,Sample size,Failures / 1,5,7", 2, "less than"),
        ("Shipped,Qty,2025-02,2025-03 / 2025-01,5,2,4 / 2025-02,9,,3", 2, "'Qty' is '5'"),
    ],
)
def test_refusals_name_the_line_and_the_cause(text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read_life_data(table(text))
    assert caught.value.problems[0].line == line


def test_where_no_column_is_plainly_the_age_the_user_is_asked_and_shown_the_table():
    text = "a,b,failed\n12,7,1\n30,9,0"
    with pytest.raises(InputError, match="'a', 'b'") as caught:
        read_life_data(text)
    assert caught.value.problems[0].field == "roles"
    assert preview_life_data(text).rows == (("12", "7", "1"), ("30", "9", "0"))
    reading = read_life_data(text, roles={"2": "time", "1": "count"}).reading
    assert reading.preview.roles == ("count", "time", "status")
    assert (reading.tally, reading.preview.lines) == ("2 rows: 12 failures, 30 survivors", (2, 3))
    assert preview_life_data("no table") is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"roles": {"1": "tme"}}, "Did you mean 'time'"),
        ({"roles": {"3": "time"}}, "from 1 to 2"),
        ({"roles": {"1": "time", "2": "time"}}, "Give it to one"),
        ({"roles": {"1": "time", "2": "failure_times"}}, "does not go with"),
        ({"answers": {"colour": "red"}}, "no question 'colour'"),
        ({"answers": {"clock": "red"}}, "'hours', 'minutes'"),
    ],
)
def test_wrong_choices_are_refused_on_their_field(options, words):
    with pytest.raises(InputError, match=words) as caught:
        read_life_data("a,b\n1,2", **options)
    assert caught.value.problems[0].field in options
    assert "answers" in options or preview_life_data("a,b\n1,2", **options).headings == ("a", "b")


def test_units_with_no_end_run_to_as_of():
    text = "Install date,Failure date\n2024-01-01,2024-01-11\n2024-01-05,\n2024-01-06,still running"
    assert lives(text, as_of="2024-02-01") == "10 27+ 26+"
    assert not read_life_data(text, as_of="2024-02-01").doubts
    assert lives("Install date,Failure date\n45292,45302\n45296,", as_of="2024-02-01") == "10 27+"
    assert "was not used" in read_life_data("5\n6", as_of="2024").doubts[0]


def test_each_group_has_its_own_readouts():
    text = "Lot,Readout,Sample size,Failures\nA,10,5,1\nB,20,7,2\nA,30,4,1"
    assert lives(text, group_column="lot") == "0-10 2x0-20 5x20+ 10-30 3x30+"
    assert read_life_data(text, group_column="lot").groups == ("A", "B", "B", "A", "A")


def test_lists_side_by_side_can_be_groups():
    data = read_life_data("Old,New\n5,8\n6,", roles={"1": "failure_times", "2": "failure_times"})
    assert (data.times.tolist(), data.groups) == ([5, 8, 6], ("Old", "New", "Old"))


@pytest.mark.parametrize(("factor", "doubted"), [(1, False), (5, True)])
def test_a_column_of_any_name_is_doubted_if_its_rows_fail_differently(factor, doubted):
    rng = random.Random(1)
    rows = [f"{'ab'[k % 2]},{rng.expovariate(1) * factor ** (k % 2):.4f},F" for k in range(100)]
    assert bool(read_life_data("\n".join(["colour,hours,status", *rows])).doubts) == doubted


def test_survivors_may_have_a_sheet_of_their_own():
    saved = workbook(Suspensions=[["Hours", "Qty"], [9, 3]], Failures=[["Hours"], [5], [6]])
    assert (lives(saved), read_life_data(saved).doubts) == ("5 6 3x9+", ())
    assert lives(saved, sheet="Failures") == "5 6"
    start, end = datetime.date(2024, 1, 1), datetime.date(2024, 1, 9)
    dated = workbook(Failed=[["Installed", "Failed"], [start, end]], Running=[["Installed"], [start]])
    assert lives(dated, as_of="2024-01-31") == "8 30+"
    with pytest.raises(InputError, match="line 3: On the sheet 'Running'"):
        read_life_data(workbook(Failed=[["Hours"], [5]], Running=[["Hours"], [5], [-1]]))


def test_an_override_keeps_the_choices_made_before():
    doubt = read_life_data("t,n,note\n5,2,a\n6,,b\nTotal,,", answers={"totals": "skip"}).doubts[0]
    assert doubt.overrides[0].fields == {"answers": {"totals": "skip", "empty_count": "zero"}}


def test_any_roles_and_answers_give_data_or_a_refusal():
    rng, read = random.Random(0), 0
    for text in [*PLAIN, *DOUBTED] * 15:
        roles = {str(rng.randint(1, 3)): rng.choice(list(COLUMN_ROLES)) for _ in range(rng.randint(0, 3))}
        answers = {
            question: rng.choice(list(labels)) for question, labels in QUESTIONS.items() if rng.random() < 0.3
        }
        preview = preview_life_data(table(text), roles=roles, answers=answers)
        try:
            data = read_life_data(table(text), roles=roles, answers=answers)
        except InputError:
            continue
        read += 1
        assert preview == data.reading.preview
        assert all(preview.roles[int(number) - 1] == role for number, role in roles.items())
        assert all(doubt.overrides for doubt in data.doubts)
    assert read > 200


def test_a_row_that_is_taken_for_the_headings_is_doubted():
    text = "P1,820,unknown\nP2,1460,1\nP3,2100,1"
    doubt = read_life_data(text, time_column=2, status_column="none", count_column="none").doubts[0]
    assert doubt == "Line 1 was skipped as a heading."
    assert (
        lives(text, time_column=2, status_column="none", count_column="none", **doubt.overrides[0].fields)
        == "820 1460 2100"
    )
