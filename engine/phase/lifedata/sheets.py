"""The grids that a source holds: one, or a sheet of failures and a sheet of survivors."""

from typing import NamedTuple

from engine.doubts import Override
from engine.errors import in_field
from engine.phase.lifedata.account import Account
from engine.phase.lifedata.grid import Grid, text_grid
from engine.phase.lifedata.numerals import DecimalMark
from engine.phase.lifedata.vocabulary import status_meaning
from engine.phase.lifedata.workbook import visible_sheets, workbook_grid
from engine.text import as_text, unpack
from engine.wording import listed, quoted
from engine.workbook import is_workbook


class Part(NamedTuple):
    """A grid. If it is one of two sheets, it has a name, which says whether its units `failed`."""

    grid: Grid
    sheet: str = ""
    failed: bool | None = None


def find_parts(
    source: str | bytes, mark: DecimalMark | None, sheet: str | None, account: Account
) -> list[Part]:
    with in_field("data"):
        content = source if isinstance(source, str) else unpack(source)
        if isinstance(content, str) or not is_workbook(content):
            return [Part(text_grid(as_text(content), mark, account))]
    return (not sheet and _two_sheets(content, account)) or [Part(workbook_grid(content, sheet))]


def _two_sheets(content: bytes, account: Account) -> list[Part]:
    sheets = visible_sheets(content)
    meanings = {sheet: status_meaning(sheet.name) for sheet in sheets}
    survivors = next((s for s in sheets if meanings[s] is False and s.rows_with_numbers), None)
    if not survivors:
        return []
    others = sorted((s for s in sheets if meanings[s] is not False), key=lambda sheet: not meanings[sheet])
    failures = next((sheet for sheet in others if sheet.rows_with_numbers), None)
    if not failures:
        return []
    both = f"Failures were read from the sheet {quoted(failures.name)}, and survivors from {quoted(survivors.name)}"
    unread = [s.name for s in sheets[:10] if s not in (failures, survivors) and s.rows_with_numbers]
    if unread or not meanings[failures]:
        alone = (Override(f"Read only {quoted(name)}", {"sheet": name}) for name in (failures.name, *unread))
        doubt = f"{both}{f', and nothing from {listed(unread)}' if unread else ''}. If that is wrong, choose a sheet."
        account.doubt(doubt, *alone)
    else:
        account.steps.append(f"{both}.")
    return [Part(failures.grid(), failures.name, True), Part(survivors.grid(), survivors.name, False)]
