import datetime
import io
import zipfile

import openpyxl
import pytest

from engine.errors import InputError
from engine.phase.lifedata import read_life_data


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def archive(name, content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(name, content)
    return saved.getvalue()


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
