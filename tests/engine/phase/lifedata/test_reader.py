import contextlib
import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import InputError
from engine.phase.lifedata import read_life_data

COMPLETE = [(12, True, 1), (30, True, 1), (7.5, True, 1), (41, True, 1)]
CENSORED = [(12, True, 1), (30, False, 1), (7.5, True, 1), (41, True, 1)]
COUNTED = [(12, True, 2), (30, False, 75), (7.5, True, 1)]


def rows(source, **options):
    data = read_life_data(source, **options)
    return list(zip(data.times.tolist(), data.failed.tolist(), data.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "12\n30\n7.5\n41\n",
        "12, 30, 7.5, 41",
        "12,30,7.5,41",
        "12 30 7,5 41",
        "12; 30; 7,5; 41",
        "12\t30\t7.5\t41",
        "t = [12, 30, 7.5, 41]",
        "Failure times\n12, 30, 7.5, 41",
        "times: 12 30 7.5 41",
        "12, 30, 7.5,\n41",
        "12,\n30,\n7.5,\n41,",
        "12\n30\n7,5\n41",
        "Time, h\n12,0\n30,0\n7,5\n41,0",
        "Test of 2025\n12\n30\n7.5\n41",
        "Failures\n12\n30\n7.5\n41",
        "S1,12\nS2,30\nS3,7.5\nS4,41",
        "N,hours\n1,12\n2,30\n3,7.5\n4,41",
        "time,12,30,,7.5,41",
        "12 h\n30 h\n7.5 h\n41 h",
        "12 s\n30 s\n7.5 s\n41 s",
        "12:00\n30:00:00\n7:30\n41:00",
        "1.2E+01\n3e1\n7.5\n+41",
        "1\t12\n2\t30\n3\t7.5\n4\t41",
        "serial,hours\n1001,12\n1002,30\n1003,7.5\n1004,41\nTotal,90.5",
        "Time to failure\n12\n30\n\n7.5\n41\nSource: the test log of 2025",
    ],
)
def test_complete_data(text):
    assert rows(text) == COMPLETE


@pytest.mark.parametrize(
    "text",
    [
        "12\n30+\n7.5\n41",
        "12\n30 +\n7.5\n41",
        "12\n>30\n7.5\n41",
        "12, 30*, 7.5, 41",
        "12F\n30S\n7.5F\n41F",
        "12 F\n30 S\n7,5 F\n41 F",
        "12\n30 S\n7.5\n41",
        "12,1\n30,0\n7.5,1\n41,1",
        "1\t12\n0\t30\n1\t7.5\n1\t41",
        "F,12\nS,30\nF,7.5\nF,41",
        "State\tTime to F or S\nF\t12\nS\t30\nf\t7.5\nF\t41\n",
        "hours,censored\n12,0\n30,1\n7.5,0\n41,0\n",
        "hours,Censored?\n12,no\n30,yes\n7.5,no\n41,No\n",
        "hours,censored\n12,\n30,x\n7.5,\n41,\n",
        "hours,failed\n12,TRUE\n30,FALSE\n7.5,TRUE\n41,TRUE\n",
        "hours,failed\n12,T\n30,F\n7.5,T\n41,T\n",
        "hours,event\n12,1.0\n30,0.0\n7.5,1.0\n41,1.0\n",
        "hours,Censor\n12,F\n30,C\n7.5,F\n41,F\n",
        "hours,state\n12,Failed\n30,not failed\n7.5,failure\n41,broken\n",
        "hours;Status (0 = failed, 1 = running)\n12;0\n30;1\n7,5;0\n41;0\n",
        "hours,status (1=censored)\n12,0\n30,1\n7.5,0\n41,0\n",
        "time,status\n12,2\n30,1\n7.5,2\n41,2\n",
        "time,event,censored\n12,1,0\n30,0,1\n7.5,1,0\n41,1,0\n",
        ",time,event\n0,12,1\n1,30,0\n2,7.5,1\n3,41,1\n",
        '"time" "event"\n"1" 12 1\n"2" 30 0\n"3" 7.5 1\n"4" 41 1\n',
        "# time event\n12 1\n30 0\n7.5 1\n41 1\n",
        "Time (h)   Status\n12  F\n30  S\n7.5  F\n41  F\n",
        "Failure time   Censored\n12  0\n30  1\n7.5  0\n41  0\n",
        "| time | event |\n|---|---|\n| 12 | 1 |\n| 30 | 0 |\n| 7.5 | 1 |\n| 41 | 1 |",
        "```csv\ntime,event\n12,1\n30,0\n7.5,1\n41,1\n```",
        "１２，Ｆ\n３０，Ｓ\n７．５，Ｆ\n４１，Ｆ",
        "Installed,Hours,Failed\n45306,12,1\n45310,30,0\n45311,7.5,1\n45390,41,1",
        "sep=;\ntime;event\n12;1\n30;0\n7,5;1\n41;1",
        'time,event\n12,1\n30,0\n"7,5",1\n41,1',
        "Rig;4\nUnits tested;4\n\nTime;Failed\n(h);\n12;1\n30;0\n7,5;1\n41;1",
        "Unit ID,Installed,Age (days),Status,Note\nA1,2024-01-02,12,F,\nA2,2024-01-03,30,S,"
        '"fine, so far"\nA3,2024-02-02,7.5,F,\nA4,2024-03-02,41,F,',
        "time\t12\t30\t7.5\t41\nevent\t1\t0\t1\t1",
        "Напрацювання;Стан\n12;відмова\n30;справний\n7,5;відмова\n41;відмова",
        "time,mode\n12,wear\n30,\n7.5,surge\n41,wear",
        "time,event\n12,1\n30,0\ntime,event\n7.5,1\n41,1",
    ],
)
def test_censored_data(text):
    assert rows(text) == CENSORED


@pytest.mark.parametrize(
    "text",
    [
        "Pump test 2025\n\nTime;Status;Qty\n12;failed;2\n30;suspended;75\n7,5;failed;1\n\n",
        "12,1,2\n30,0,75\n7.5,1,1",
        "2\tF\t12\n75\tS\t30\n1\tF\t7.5",
        "Number in State\tState F or S\tState End Time\n2\tF\t12\n75\tS\t30\n1\tF\t7.5",
        "time,Failure count,status\n12,2,F\n30,75,S\n7.5,1,F",
        "x,c,n\n12,0,2\n30,1,75\n7.5,0,1",
        "time,failures,suspensions\n12,2,0\n30,,75\n7.5,1,0",
        "time,count\n12,2\n30+,75\n7.5,1",
    ],
)
def test_counted_data(text):
    assert rows(text) == COUNTED


@pytest.mark.parametrize("header", ["Failures,Right censored", "Failure times,Suspension times"])
def test_two_lists_of_times(header):
    assert rows(f"{header}\n12,30\n7.5,\n41,") == CENSORED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_encodings_and_gzip(encoding):
    saved = "Время;Отказ\r\n12;да\r\n30;нет\r\n7,5;да\r\n41;да\r\n".encode(encoding)
    assert rows(saved) == rows(gzip.compress(saved)) == CENSORED


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("950\n1,200\n12,500", [950, 1200, 12500]),
        ("950\n1.200\n12.500", [950, 1200, 12500]),
        ("950\n1 200\n12 500,5", [950, 1200, 12500.5]),
        ("1.200,5\n3.400", [1200.5, 3400]),
        ("1,200.5\n3,400", [1200.5, 3400]),
        ("1.234\n2.500", [1.234, 2.5]),
        ("0,125\n1,250", [0.125, 1.25]),
        ('time,event\n"1,200",1\n"3,400",1', [1200, 3400]),
        ("12,5\n30,2\n7,25", [12.5, 30.2, 7.25]),
    ],
)
def test_decimal_and_thousands_marks(text, times):
    assert read_life_data(text).times.tolist() == times


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("12,5\n30,2\n7,25", "decimal comma"),
        ("12\t1\n30\t0", "Nothing says what '1' means"),
        ("12\t3\n30\t2\n45\t2", "numbers of units"),
        ("time,event\n12,1\nNA,1\n30,0", "Line 3 was left out"),
        ("hours,cycles\n12,100\n30,200", "not 'cycles'"),
        ("hours,colour\n12,red\n30,green\n4,red", "choose it as the status"),
        ("950\n1,200", "read as 1200"),
        ("time,at risk,failures\n5,10,2\n6,8,1", "at exactly their row's age"),
        ("time,event\n5,\n6,", "'event' is empty"),
        ("about 12\n30\n7", "Line 1 was skipped"),
    ],
)
def test_guesses_are_owned_up_to(text, words):
    assert words in " ".join(read_life_data(text).reading.doubts)


def test_a_plain_file_raises_no_doubt_and_is_described():
    reading = read_life_data("id,hours,failed,mode\n7,12,1,Wear\n9,30,0,\n4,8,1,wear").reading
    assert (reading.summary, reading.doubts) == ("3 units, 2 failures", ())
    assert "Status is in 'failed': '1' is a failure, '0' is a survivor." in reading.steps
    assert "Not used: 'id'." in reading.steps
    assert [(row.line, row.mode) for row in reading.first_rows] == [(2, "Wear"), (3, ""), (4, "Wear")]


def test_every_guess_can_be_overridden():
    text = "hours,cycles,flag,n\n1,120,0,2\n3,300,1,5"
    assert rows(text, time_column="Cycles", failed_when="0", count_column="none") == [
        (120, True, 1),
        (300, False, 1),
    ]
    assert rows(text, time_column=2, status_column="none") == [(120, True, 2), (300, True, 5)]
    assert rows("12,5\n30,2", decimal_mark="point") == [(12, True, 5), (30, True, 2)]
    assert rows("12,1\n30,0", decimal_mark="comma") == [(12.1, True, 1), (30, True, 1)]
    assert rows("6,700\n9,120", decimal_mark="point") == [(6700, True, 1), (9120, True, 1)]
    told = rows("t,colour\n1,red\n2,green", status_column="colour", failed_when="RED")
    assert told == [(1, True, 1), (2, False, 1)]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("time\n5\n-9\n7\n", 3, "negative"),
        ("time\n5\nsoon\n7\n", 3, "not a time"),
        ("time\n5\n7\nsoon\n", 4, "not a time"),
        ("time\nsoon\n5\n7\n", 2, "not a time"),
        ("1x2,1\n30,0\n7.5,1", 1, "not a time"),
        ("time,event\n1x2,1\n30,0\n7,1", 2, "not a time"),
        ("about 12,1\n30,0\n7.5,1", 1, "not a time"),
        ("5\n1e999\n7", 2, "1e100"),
        ("time,status\n5,F\n6,blue\n7,S", 3, "'blue'"),
        ("time,event\n5,1\n6,\n7,0", 3, "no status"),
        ("time,event\n5,1\n6,7\n7,0", 3, "'7'"),
        ("time,event\n5+,1\n6,0", 2, "disagree"),
        ("time,count\n5,1\n6,2.5", 3, "whole number"),
        ("time,event\n5,1\n6,5,0\n8,1", 3, "more cells"),
        ("6,700\tF\n9,120\tS", 1, "6700 or 6.7"),
        ("time\tevent\n5 h\t1\n3 days\t1", 3, "one unit"),
        ("5 h\n3 days", None, "units of time"),
        ("2024-01-02\n2024-03-04", None, "Dates are not ages"),
        ("", None, "no times"),
        ("time,event\n", None, "no times"),
        (b"\x00\x01\x02\x00\x00\x00", None, "not a text file"),
    ],
)
def test_refusals_name_the_line_and_the_cause(text, line, words):
    with pytest.raises(InputError) as caught:
        read_life_data(text)
    assert caught.value.problems[0].line == line
    assert words in caught.value.problems[0].message


def test_an_unknown_column_is_refused_on_its_own_field():
    with pytest.raises(InputError, match="Did you mean 'hours'") as caught:
        read_life_data("hours\n1\n2", time_column="huors")
    assert caught.value.problems[0].field == "time_column"


def test_counts_that_happen_to_run_1_2_3_are_counts():
    assert read_life_data("time,count\n5,1\n6,2\n7,3").units == 6


def test_too_many_rows_are_refused():
    with pytest.raises(InputError, match="500,000 rows"):
        read_life_data("1\n" * 1_100_000)


@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.booleans(), st.integers(1, 500)), min_size=4, max_size=12),
    st.permutations(range(3)),
    st.sampled_from([("\t", "."), ("\t", ","), (";", ","), (",", "."), (" ", ","), (" | ", ".")]),
    st.sampled_from([("1", "0"), ("F", "S"), ("failed", "censored"), ("yes", "no")]),
    st.sampled_from(["", "Bench test 7, spring 2025\n\n"]),
)
def test_any_layout_reads_the_same(records, order, marks, words, title):
    (separator, decimal), cells = marks, [("hours", "failed", "count")]
    cells += [(f"{t / 100:.2f}".replace(".", decimal), words[not failed], str(n)) for t, failed, n in records]
    text = title + "\n".join(separator.join(row[k] for k in order) for row in cells)
    assert rows(text) == [(t / 100, failed, n) for t, failed, n in records]


@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from([*'\n\n\n,,;\t "+-.#|0115', "time", "F", "S", "event", "n", "12", "total"]),
        max_size=30,
    )
)
def test_any_text_is_read_or_refused(pieces):
    with contextlib.suppress(InputError):
        data = read_life_data("".join(pieces))
        assert data.reading.summary == data.summary
        assert (data.times >= 0).all()


@pytest.mark.parametrize(
    ("text", "failures", "doubted"),
    [
        ("time,Censored\n5,1\n7,0\n9,1", 1, True),
        ("time,censored\n5,1\n7,1", 0, True),
        ("time,Censored\n5,yes\n7,no\n9,yes", 1, False),
        ("time,Censored_is_Zero\n5,1\n7,0\n9,1", 2, False),
    ],
)
def test_a_column_of_censoring_codes_is_doubted_unless_it_explains_them(text, failures, doubted):
    data = read_life_data(text)
    assert (data.failures, bool(data.doubts)) == (failures, doubted)


def test_a_status_column_outranks_a_count_of_events():
    data = read_life_data("time,max_events,dead\n5,4,FALSE\n7,0,TRUE\n9,6,FALSE")
    assert (data.units, data.failures) == (3, 1)


def test_a_remark_above_a_table_of_dates_is_not_its_heading():
    data = read_life_data(
        "# Pumps, ages in days\ninstalled,failed on\n2020-01-01,2020-03-04\n2020-02-01,2020-02-14"
    )
    assert (data.times.tolist(), data.reading.tally.endswith("ages in days")) == ([63, 13], True)


def test_sentences_are_not_searched_for_a_status():
    data = read_life_data(
        "days,failure description\n5,The pump failed after a week of heavy use\n9,Logs do not show why it failed here"
    )
    assert data.failures == 2
    assert "holds sentences" in data.doubts[0]


def test_a_truncation_time_is_the_age_at_entry():
    data = read_life_data("Lower,Upper,Count,Truntime\n50,60,2,40\n70,90,3,45\n80,100,1,60")
    assert data.entries.tolist() == [40, 45, 60]
