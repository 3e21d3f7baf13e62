import datetime
import io
import re
import zipfile

import openpyxl
import pytest

from engine.errors import InputError
from engine.phase.lifedata import read_life_data
from engine.phase.lifedata.workbook import visible_sheets
from tests.support.workbooks import workbook


def archive(name, content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(name, content)
    return saved.getvalue()


def rewritten(saved, replacements):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            for pattern, replacement in replacements.items():
                content = re.sub(pattern, replacement, content)
            new.writestr(name, content)
    return result.getvalue()


@pytest.mark.parametrize("mark", [None, "comma"])
def test_stored_numbers_have_no_decimal_mark_to_guess(mark):
    data = read_life_data(workbook(A=[["Hours"], [1.125], ["2,5"], [3.625], [950]]), decimal_mark=mark)
    assert (data.times.tolist(), data.reading.doubts) == ([1.125, 2.5, 3.625, 950], ())


def test_stored_numbers_say_nothing_of_the_mark_in_text():
    data = read_life_data(workbook(A=[["Hours"], [1500], ["1,200"], [2.5]]))
    assert sorted(data.times) == [2.5, 1200, 1500]
    assert "'1,200'" in data.reading.doubts[0]


@pytest.mark.parametrize(
    ("value", "shown_as", "text"),
    [
        (1.25, "h:mm", "30.0 h"),
        (59.5, "hh:mm:ss", "1428.0 h"),
        (60.5, "[h]:mm", "1452.0 h"),
        (2.5, 'd "days" h:mm', "60.0 h"),
        (0.0625, "mm:ss", "1.5 h"),
        (45657, "dd/mm/yyyy", "2024-12-31"),
        (45657, "[$-409]mmm\\-yy;@", "2024-12-31"),
        (45657.75, "m/d/yy h:mm AM/PM", "2024-12-31 18:00:00"),
        (1.125, '[Red]0.0 "days"', "1.125"),
        (1200, "0.00E+00", "1200"),
    ],
)
def test_the_format_tells_dates_and_durations_from_numbers(value, shown_as, text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.cell(1, 1, value).number_format = shown_as
    book.save(saved)
    assert visible_sheets(saved.getvalue())[0].lines[0].cells == [text]


@pytest.mark.parametrize("placeholder", ["<v/>", "<v>0</v>"])
def test_formulas_with_no_saved_value_are_refused_by_name(placeholder):
    saved = workbook(A=[["Hours"], [120], ["=24*30"], [900], ["=24*50"]], B=[[1], [2]])
    saved = rewritten(saved, {"<v ?/>|<v></v>": placeholder})
    with pytest.raises(InputError, match="formulas in A3, A5 have no saved value"):
        read_life_data(saved)
    assert read_life_data(saved, sheet="B").times.tolist() == [1, 2]


def test_saved_values_of_formulas_are_read_even_if_empty_text():
    values = {"(30</f>)(<v ?/>|<v></v>)": r"\1<v>720</v>", '<c r="A4"': '<c r="A4" t="str"'}
    saved = rewritten(workbook(A=[["Hours"], [120], ["=24*30"], ['=""']]), values)
    assert read_life_data(saved).times.tolist() == [120, 720]


def test_a_strict_workbook_is_read():
    strict = {r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006": r"purl.oclc.org/ooxml/\1"}
    assert read_life_data(rewritten(workbook(A=[["Hours"], [5], [7]]), strict)).times.tolist() == [5, 7]


def test_every_visible_sheet_is_given():
    saved = workbook(Failed=[[1]], Lookup=[[2]], Running=[[3]])
    saved = rewritten(saved, {'(name="Lookup"[^>]*)visible': r"\1hidden"})
    sheets = {sheet.name: sheet.grid().lines[0].cells for sheet in visible_sheets(saved)}
    assert sheets == {"Failed": ["1"], "Running": ["3"]}


def test_a_table_is_found_under_a_title_on_a_later_sheet():
    table = [["Pump test"], [], [None, "Hours", "Failed"], [None, 1.125, True], [None, "300", False]]
    data = read_life_data(workbook(Notes=[["Read me"]], Data=table))
    assert (data.times.tolist(), data.failed.tolist()) == ([1.125, 300], [True, False])
    assert data.reading.doubts == ("Only the sheet 'Data' was read, not 'Notes'.",)


def test_a_sheet_can_be_chosen():
    saved = workbook(A=[[1], [2]], B=[[datetime.timedelta(hours=30)], [datetime.time(7, 30)]])
    assert read_life_data(saved, sheet="B").times.tolist() == [30, 7.5]
    with pytest.raises(InputError, match="no sheet named 'C'"):
        read_life_data(saved, sheet="C")


def test_a_problem_has_the_row_number_of_the_sheet():
    with pytest.raises(InputError, match="line 4: The time '-2' is negative"):
        read_life_data(workbook(A=[["time"], [5], [], [-2]]))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(100), r"old \.xls .* Save it as \.xlsx or CSV"),
        (lambda: archive("content.xml", "<a/>"), "not an .xlsx"),
        (lambda: archive("xl/workbook.xml", "<a"), "damaged"),
        (lambda: workbook(A=[[1], [2]])[:900], "damaged"),
        (lambda: archive("xl/workbook.xml", bytes(65 * 2**20)), "more than 64 MB"),
    ],
)
def test_other_files_are_refused_with_the_way_out(make, words):
    with pytest.raises(InputError, match=words):
        read_life_data(make())
