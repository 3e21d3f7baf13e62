"""The roles of a table's columns, starting from those that the user chose."""

from collections.abc import Mapping

from engine.doubts import Override
from engine.errors import InputError
from engine.phase.lifedata.column import Column
from engine.phase.lifedata.headings import Hint
from engine.phase.lifedata.roles import COLUMN_ROLES, ColumnRole
from engine.wording import did_you_mean, quoted

NO_COLUMN = "none"
LISTS: tuple[ColumnRole, ...] = ("failure_times", "survivor_times")
DATES: tuple[ColumnRole, ...] = ("start_date", "failure_date", "end_date")
TALLIES: tuple[ColumnRole, ...] = ("failures", "cumulative_failures", "survivors", "at_risk", "remaining")

REPEATABLE = ("ignore", "returns", "failures", *LISTS)

Choices = Mapping[ColumnRole, str | int | None]


def without(part: str) -> Override:
    return Override(f"There is no {part} column", {f"{part}_column": NO_COLUMN})


class Layout:
    """`chosen` are the columns whose role the user gave, and `declined` the roles that are to have none."""

    def __init__(self, columns: list[Column], choices: Choices, roles: Mapping[str, ColumnRole]) -> None:
        self.columns = columns
        self.roles: dict[Column, ColumnRole] = {}
        self.declined: set[ColumnRole] = set()
        for number, role in roles.items():
            self._choose(str(number), role)
        given = dict(self.roles)
        for role, choice in choices.items():
            if choice in (None, "") or role in given.values():
                continue
            if not (column := self._named(role, str(choice))):
                self.declined.add(role)
            elif column in self.roles and column not in given:
                message = "One column is chosen for two things. Choose a different one for each."
                raise InputError(message, "time_column")
            else:
                self.roles.setdefault(column, role)
        self.chosen = set(self.roles)

    def column(self, *roles: ColumnRole) -> Column | None:
        return next(iter(self.having(*roles)), None)

    def having(self, *roles: ColumnRole) -> list[Column]:
        return [column for column in self.columns if self.roles.get(column) in roles]

    def wants(self, role: ColumnRole) -> bool:
        return role not in self.declined and not self.having(role)

    def free(self, *hints: Hint | None) -> list[Column]:
        """The columns that hold something and have no role yet: all, or those whose heading gives a hint."""
        unused = (column for column in self.columns if column not in self.roles)
        return [column for column in unused if (not hints or column.hint in hints) and column.sample]

    def numeric(self, *hints: Hint | None) -> list[Column]:
        return [column for column in self.free(*hints) if column.is_numeric]

    def carried_to(self, columns: list[Column]) -> "Layout":
        """The user's choices, for the columns of another sheet that have the same headings."""
        chosen = {c.heading.casefold() or str(c.position): self.roles[c] for c in self.chosen}
        # Survivors have their start date in common with the failures, though they may lack a second date.
        for column in self.having("start_date"):
            chosen[column.heading.casefold() or str(column.position)] = "start_date"
        roles = {
            str(c.position): chosen.pop(key)
            for c in columns
            if (key := c.heading.casefold() or str(c.position)) in chosen
        }
        layout = Layout(columns, dict.fromkeys(self.declined, NO_COLUMN), roles)
        if (group := self.column("group")) and not layout.having("group"):
            raise InputError(f"There is no column {group.name} to tell these units' groups.", "group_column")
        return layout

    def _choose(self, number: str, role: ColumnRole) -> None:
        if role not in COLUMN_ROLES:
            hint = did_you_mean(str(role), COLUMN_ROLES) or f" The roles are {', '.join(COLUMN_ROLES)}."
            raise InputError(f"There is no role {quoted(str(role))}.{hint}", "roles")
        column = next((column for column in self.columns if str(column.position) == number), None)
        if not column:
            advice = f"Give a number from 1 to {len(self.columns)}."
            raise InputError(f"The data has no column {quoted(number)}. {advice}", "roles")
        if role not in REPEATABLE and (rival := self.column(role)):
            both = f"Both {rival.name} and {column.name} have the role {quoted(COLUMN_ROLES[role])}."
            raise InputError(f"{both} Give it to one.", "roles")
        self.roles[column] = role

    def _named(self, role: ColumnRole, choice: str) -> Column | None:
        wanted = choice.strip().casefold()
        by_name = {column.heading.casefold(): column for column in reversed(self.columns)}
        if found := {str(c.position): c for c in self.columns}.get(wanted) or by_name.get(wanted):
            return found
        if wanted == NO_COLUMN and role != "time":
            return None
        hint = did_you_mean(wanted, by_name) or f" Give a heading, or a number from 1 to {len(self.columns)}."
        raise InputError(f"The data has no column {quoted(choice)}.{hint}", f"{role}_column")
