"""Role menus, and choices that must stay with the table that they were made for."""

import io

import openpyxl
import pytest

from webapp.checked_request import CheckedRequest
from webapp.fields import Upload
from webapp.labs.lifetimes.fit_form import settle, stamp
from webapp.labs.lifetimes.fit_reading import table_of_refused
from webapp.labs.lifetimes.fit_request import FitRequest

TABLE = "hours,cycles,flag\n12,100,0\n30,260,1\n7.5,70,0\n41,300,0\n"
OTHER = "days,weight,flag\n3,35,1\n9,40,0\n4,45,1\n"
CHOICES = {"roles": "2 = time", "failed_when": "0", "as_of": "2024-01-01"}


def posted(served, **changes):
    return settle({**served, "stamp": stamp(served), **changes})


def choices_in(values):
    return {name: value for name, value in FitRequest.from_form(values).items() if name != "data"}


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return Upload.of("lives.xlsx", saved.getvalue())


@pytest.mark.parametrize("data", [TABLE, TABLE + "55,410,1\n", TABLE.replace("7.5", "8.5"), f"\n{TABLE}\n"])
def test_choices_outlive_a_mended_cell_or_more_rows(data):
    assert choices_in(posted({"data": TABLE, **CHOICES}, data=data)) == CHOICES


@pytest.mark.parametrize("data", [OTHER, "hours,cycles,flag\n1,2,1\n3,4,0\n", workbook([("hours",), (5,)])])
def test_choices_and_menus_are_dropped_with_their_table(data):
    assert choices_in(posted({"data": TABLE, **CHOICES}, data=data, **{"role.1.ignore": "count"})) == {}


def test_a_choice_typed_along_with_the_new_table_is_kept():
    values = posted({"data": TABLE, **CHOICES}, data=OTHER, as_of="2025-06-30")
    assert choices_in(values) == {"as_of": "2025-06-30"}


def test_an_opened_file_is_the_same_table_as_its_text():
    served = {"data": Upload.of("lives.csv", TABLE.replace("\n", "\r\n").encode("utf-16")), **CHOICES}
    assert choices_in(posted(served, data=TABLE)) == CHOICES


def test_a_form_with_no_stamp_keeps_its_choices():
    assert choices_in(settle({"data": OTHER, **CHOICES})) == CHOICES


def test_a_menu_outranks_earlier_choices_of_the_same_role():
    served = {"data": TABLE, "roles": "2 = time; 3 = ignore", "time_column": "cycles", "count_column": "none"}
    values = posted(served, **{"role.1.ignore": "time", "role.2.time": "", "role.3.ignore": ""})
    assert choices_in(values) == {"roles": "3 = ignore; 1 = time", "count_column": "none"}


def test_roles_are_the_same_request_as_text_and_as_json():
    typed, given = ({"kind": "fit", "data": TABLE, "roles": roles} for roles in ("2=time", {"2": "time"}))
    checked = CheckedRequest.of(typed)
    assert checked.id == CheckedRequest.of(given).id
    assert CheckedRequest.of_form(checked.analysis, checked.request.to_form()).id == checked.id


@pytest.mark.parametrize(
    "data", ["hours,status\n" + "12,odd\n" * 50_000, workbook([("hours", "status"), (12, "odd")])], ids=type
)
def test_refused_data_still_has_its_first_rows(data):
    table = table_of_refused(FitRequest(data=data))
    assert (table.headings, table.rows[0]) == (("hours", "status"), (2, ("12", "odd")))


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02", b"PK\x03\x04\x00 cut short", b"\x1f\x8b\x00"])
def test_a_file_with_no_table_has_no_first_rows(content):
    assert table_of_refused(FitRequest(data=Upload.of("odd", content))) is None
