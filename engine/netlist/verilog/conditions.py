"""Which branches of `ifdef are taken."""

from engine.errors import InputError

BRANCHES = ("ifdef", "ifndef", "elsif", "else", "endif")


class Conditions:
    """The `ifdef sections that are open."""

    def __init__(self) -> None:
        self._open: list[tuple[str, int]] = []
        """For each, whether a branch is "taken", still "pending", or "skipped", and its line."""

    @property
    def active(self) -> bool:
        """Whether the text that comes next counts."""
        return not self._open or self._open[-1][0] == "taken"

    def branch(self, keyword: str, is_defined: bool, line: int) -> bool:
        """Obey one of `BRANCHES`, and say whether it mattered that its macro `is_defined`."""
        if keyword in ("ifdef", "ifndef"):
            state = "pending" if self.active else "skipped"
        elif self._open:
            state, line = self._open.pop()
        else:
            raise InputError(f"This `{keyword} has no `ifdef before it.", line=line)
        if keyword != "endif":
            holds = keyword == "else" or is_defined != (keyword == "ifndef")
            self._open.append(("skipped" if state != "pending" else "taken" if holds else "pending", line))
        return state == "pending" and keyword not in ("else", "endif")

    def check_closed(self) -> None:
        """At the end of a file, refuse a section that is still open."""
        if self._open:
            raise InputError("This `ifdef has no `endif.", line=self._open[-1][1])
