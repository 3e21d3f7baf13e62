"""What the reader did, guessed and found wrong, gathered as it goes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.doubts import Doubt, Override
from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.wording import listed, quoted

_SKIP_OR_READ = {"skip": "Leave out", "read": "Read as data"}

QUESTIONS: dict[str, dict[str, str]] = {
    "spaces": {"thousands": "Spaces part thousands", "columns": "Spaces part columns"},
    "shape": {"list": "One list of times", "columns": "Columns"},
    "heading": {"skip": "It is a heading", "read": "Read as data"},
    "titles": _SKIP_OR_READ,
    "remarks": _SKIP_OR_READ,
    "totals": _SKIP_OR_READ,
    "no_age": {"skip": "Leave out", "refuse": "List them as errors"},
    "clock": {"hours": "Hours and minutes", "minutes": "Minutes and seconds"},
    "suffix": {"unit": "It is the unit", "survivor": "It marks a survivor"},
    "date_order": {
        "dmy": "The day comes first",
        "mdy": "The month comes first",
        "ymd": "The year comes first",
    },
    "empty_status": {"failure": "Empty is a failure", "survivor": "Empty is a survivor"},
    "empty_count": {"one": "Empty is one unit", "zero": "Empty is no units"},
    "no_mode": {"survivor": "They are survivors", "failure": "Rows with no mode failed"},
    "planned": {"failure": "They are failures", "survivor": "They are survivors"},
    "left": {"censored": "It failed before that age", "survivor": "It left while working"},
    "codes": {"censoring": "They are kinds of censoring", "plain": "They are not kinds of censoring"},
    "survivor_age": {"end": "At the interval's end", "middle": "At its middle", "start": "At its start"},
    "readouts": {"exact": "They failed at that age", "interval": "They failed since the last readout"},
    "samples": {"same": "The same units throughout", "separate": "Other units in each row"},
    "repeats": {
        "separate": "Each row is a life of its own",
        "gaps": "Take the times between a unit's rows",
        "last": "Take each unit's last row",
    },
    "running_time": {"ages": "They are ages", "gaps": "Take the times between rows"},
}
"""What a doubt can ask, with each answer's label. Doubts about a column's role are answered by `roles`."""


@dataclass
class Account:
    answers: Mapping[str, str]
    steps: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    time_unit: str = ""
    """The unit of ages that the reader worked out itself, and that the user therefore has to be told."""

    def __post_init__(self) -> None:
        for question, answer in self.answers.items():
            if question not in QUESTIONS:
                raise InputError(
                    f"There is no question {quoted(question)}. They are {', '.join(QUESTIONS)}.", "answers"
                )
            if answer not in QUESTIONS[question]:
                raise InputError(
                    f"The answer to {quoted(question)} is one of {listed(QUESTIONS[question])}.", "answers"
                )

    def ask(self, question: str, guess: str, doubt: str, *others: Override, line: int | None = None) -> str:
        """The user's answer. If there is none, the guess, which `doubt` owns up to."""
        labels = QUESTIONS[question]
        if answer := self.answers.get(question):
            return answer
        if self.doubts and self.doubts[-1] == doubt:
            return guess
        *rivals, kept = (
            Override(labels[answer], {"answers": {question: answer}})
            for answer in sorted(labels, key=lambda answer: answer == guess)
        )
        self.doubt(doubt, *rivals, *others, kept, line=line)
        return guess

    def doubt(self, sentence: str, *overrides: Override, line: int | None = None) -> None:
        self.doubts.append(Doubt(sentence, *overrides, line=line))

    def report(self, message: str, line: int) -> None:
        """Note a problem and go on, so that the user sees them all at once."""
        self.problems.append(Problem(message, "data", line))
        if len(self.problems) >= MAX_PROBLEMS:
            self.refuse_if_wrong()

    def refuse_if_wrong(self) -> None:
        if self.problems:
            raise InputError.of(self.problems) from None


def lines_phrase(numbers: list[int]) -> str:
    """The subject and verb of a sentence about some lines."""
    if len(numbers) == 1:
        return f"Line {numbers[0]} was"
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"Lines {', '.join(map(str, numbers[:5]))}{more} were"
