"""The top of a hierarchy of modules, and the checks that come before flattening it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from engine.circuit.builder import MAX_GATES, TooLargeError, too_many_gates
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.netlist.draft import MAX_NESTING, Draft
from engine.netlist.places import place_of
from engine.netlist.wiring import check_work
from engine.wording import did_you_mean, listed, quoted

MAX_INSTANCES = 1_000_000
_MAX_OFFERED_TOPS = 3


class Outline(NamedTuple):
    """What a module holds."""

    line: int
    gates: int
    """At least this many gates of its own."""
    children: Counter[str]
    """How many instances it certainly has of each module or cell."""
    mentions: frozenset[str]
    """Every module or cell that it may have an instance of."""
    rank: tuple[int, ...]
    """Of several modules that nothing uses, the highest ranked is the top."""
    work: int = 0
    """At least this much of the work that `Wiring.spend` counts."""
    could_be_top: bool = True
    """Whether it is a design with outputs, not a cell or a black box."""
    is_marked_top: bool = False


def choose_top(outlines: Mapping[str, Outline], wanted: str | None, draft: Draft) -> str:
    """The module to analyse, checked for size and for holding itself. The choice goes into the notes."""
    if wanted and wanted not in outlines:
        hint = did_you_mean(wanted, outlines) or f" There are: {listed(outlines)}."
        raise InputError(f"There is no module {quoted(wanted)}.{hint}", "top")
    used = {child for name, outline in outlines.items() for child in outline.mentions if child != name}
    roots = [name for name in outlines if name not in used] or list(outlines)
    top = wanted or _likeliest(roots, outlines)
    _check_size(outlines, top)
    draft.top = top
    if not wanted:
        _doubt_top(top, {name: outlines[name] for name in roots}, draft)
    if len(outlines) > 1:
        draft.note(f"The top module is {quoted(top)}.")
    inside = reachable(outlines, top)
    if unused := [name for name in outlines if name not in inside]:
        draft.note(
            f"Not part of it, and so ignored: {listed(unused)}. Name one as the top module to analyse it."
        )
    return top


def _likeliest(roots: list[str], outlines: Mapping[str, Outline]) -> str:
    """Files are given because the design needs them, so of rivals the one that draws on most files wins."""
    best = max(roots, key=lambda name: outlines[name].rank)
    files = {name: place_of(outline.line).file for name, outline in outlines.items()}
    if len(set(files.values())) == 1:
        return best
    return max(
        (best, *_rivals(best, {name: outlines[name] for name in roots})),
        key=lambda root: len({files[name] for name in reachable(outlines, root)}),
    )


def _rivals(top: str, roots: Mapping[str, Outline]) -> list[str]:
    """The other designs that nothing uses, the highest ranked first."""
    rivals = [
        name
        for name, outline in roots.items()
        if name != top and outline.could_be_top and outline.is_marked_top == roots[top].is_marked_top
    ]
    return sorted(rivals, key=lambda name: roots[name].rank, reverse=True)


def _doubt_top(top: str, roots: Mapping[str, Outline], draft: Draft) -> None:
    """Another design that nothing uses may be the one that was meant."""
    if rivals := _rivals(top, roots):
        sentence = (
            f"{quoted(top)} was taken as the top module, but nothing uses {listed(rivals)} either; "
            "to analyse another, name it as top."
        )
        others = (Override(f"Analyse {quoted(name)}", {"top": name}) for name in rivals[:_MAX_OFFERED_TOPS])
        keep = Override(f"Keep: {quoted(top)}", {"top": top})
        draft.doubts.append(Doubt(sentence, *others, keep, line=roots[top].line))


def reachable(outlines: Mapping[str, Outline], top: str) -> set[str]:
    """`top` and the modules that may be inside it."""
    found, waiting = {top}, [top]
    while waiting:
        new = {name for name in outlines[waiting.pop()].mentions if name in outlines} - found
        found |= new
        waiting.extend(new)
    return found


def too_deep(name: str, line: int) -> InputError:
    """The refusal of a hierarchy beyond `MAX_NESTING`."""
    return InputError(f"At {quoted(name)}, modules nest more than {MAX_NESTING} levels deep.", line=line)


def _check_size(outlines: Mapping[str, Outline], top: str) -> None:
    """Count gates and instances through the hierarchy, so that too many are refused before any is made."""
    gates: dict[str, int] = {}
    instances: dict[str, int] = {}
    work: dict[str, int] = {}
    path: dict[str, Iterator[str]] = {top: iter(outlines[top].children)}
    while path:
        name = next(reversed(path))
        outline = outlines[name]
        child = next((child for child in path[name] if child in outlines and child not in gates), None)
        if child is None:
            del path[name]
            inner = [(child, count) for child, count in outline.children.items() if child in gates]
            gates[name] = outline.gates + sum(count * gates[child] for child, count in inner)
            instances[name] = sum(count * (1 + instances[child]) for child, count in inner)
            work[name] = outline.work + sum(count * work[child] for child, count in inner)
            _check_totals(gates[name], instances[name], work[name], outline.line)
        elif child in path:
            loop = [*list(path)[list(path).index(child) :], child]
            raise InputError(
                f"The module {quoted(child)} holds itself: {' → '.join(loop)}.", line=outline.line
            )
        elif len(path) > MAX_NESTING:
            raise too_deep(child, outline.line)
        else:
            path[child] = iter(outlines[child].children)


def _check_totals(gates: int, instances: int, work: int, line: int) -> None:
    if gates > MAX_GATES:
        raise too_many_gates(line)
    if instances > MAX_INSTANCES:
        message = f"The design has more than the limit of {MAX_INSTANCES:,} instances of modules."
        raise TooLargeError(f"{message} Analyse it a block at a time.", line=line)
    check_work(work, line)
