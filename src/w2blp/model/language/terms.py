"""Converts between linear forms and the terms in which an instance stores them."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from w2blp.instance.addition_names import Case
from w2blp.instance.additions import ENDS, Term
from w2blp.model.language.forms import Forms
from w2blp.model.language.space import Space, View

TermData = dict[str, Any]


def forms_of_terms(space: Space, sums: Iterable[tuple[Iterable[Term], Case]]) -> Forms:
    """Return a row for each sum of terms, in the variables of views."""
    counts: list[int] = []
    numbers: list[int] = []
    weights: list[float] = []
    for terms, case in sums:
        before = len(numbers)
        for term in terms:
            numbers += (named := _numbers(space, term, case))
            if term.times and term.variable == "added":
                weights += [term.coefficient * space.own[each].setup_cost for each in named]
            else:
                weights += [term.coefficient] * len(named)
        counts.append(len(numbers) - before)
    rows = np.repeat(np.arange(len(counts)), counts)
    return Forms(rows, np.array(numbers, dtype=int), np.array(weights), np.zeros(len(counts)))


def _numbers(space: Space, term: Term, case: Case) -> list[int]:
    if term.variable == "added":
        return [space.own_numbers[name] for name in term.id or space.own_numbers]
    view = space.view(term.selection.in_case(*case) if any(case) else term.selection)
    first, lists, shape = view.family
    if 1 in shape:  # there are no such variables
        return []
    cells = [0]
    for labels, name, length in zip(term.ends, lists, shape, strict=True):
        positions = [length - 1] if labels is None else [space.ids[name][x] for x in labels]
        cells = [cell * length + position for cell in cells for position in positions]
    return [first + cell for cell in cells]


def terms_of_forms(space: Space, forms: Forms) -> list[list[TermData]]:
    """Return the terms of each row. Variables that share a coefficient share a term if they can."""
    forms = forms.merged()
    terms: list[list[TermData]] = [[] for _ in range(forms.rows)]
    for view, at in space.by_view(forms.number):
        common = {key: value for key, value in view.selection._asdict().items() if value}
        ends = ENDS[view.selection.variable]
        cells = zip(*(axis.tolist() for axis in view.family.indices(forms.number[at])), strict=True)
        for (row, weight), group in _grouped(forms, at, cells).items():
            for labels in _blocks(space, view, group):
                terms[row].append(
                    dict(zip(ends, labels, strict=True), **common, coefficient=weight)
                )
    at = np.flatnonzero(space.is_own(forms.number))
    names = (space.own[number].name for number in forms.number[at].tolist())
    for (row, weight), group in _grouped(forms, at, names).items():
        terms[row].append({"variable": "added", "id": group, "coefficient": weight})
    at = np.flatnonzero(forms.number == space.equipment_cost)
    for row, weight in _grouped(forms, at, at) if at.size and space.equipment else ():
        terms[row].append({"variable": "added", "times": "setup_cost", "coefficient": weight})
    return terms


def _grouped(forms: Forms, at: Any, values: Iterable[Any]) -> dict[tuple[int, float], list[Any]]:
    """Group `values`, one for each of the terms `at`, by row and coefficient."""
    groups = defaultdict(list)
    keys = zip(forms.row[at].tolist(), forms.weight[at].tolist(), strict=True)
    for key, value in zip(keys, values, strict=True):
        groups[key].append(value)
    return groups


def _blocks(
    space: Space, view: View, cells: list[tuple[int, ...]]
) -> Iterator[tuple[list[str] | None, ...]]:
    """Cover the cells with products of lists of ids, in which None stands for all.

    Several cells that are all there are become "all", so that they follow a change of the links.
    """
    labels = [space.labels[name] for name in view.selection.lists]

    def named(axis: int, positions: Iterable[int]) -> Iterator[list[str] | None]:
        last = view.shape[axis]
        if single := [labels[axis][at] for at in positions if at < last]:
            yield single
        if last in positions:
            yield None

    if len(cells) == 1:
        yield tuple(next(named(axis, [at])) for axis, at in enumerate(cells[0]))
        return
    if _are_all(view, cells, ()):
        yield (None,) * len(labels)
        return
    if len(labels) == 1:
        yield from ((each,) for each in named(0, [site for (site,) in cells]))
        return
    seconds = defaultdict(list)
    for first, second in cells:
        seconds[first].append(second)
    firsts = defaultdict(list)
    for first, group in seconds.items():
        is_whole = len(group) > 1 and _are_all(view, [(second,) for second in group], (first,))
        firsts[(view.shape[1],) if is_whole else tuple(group)].append(first)
    for shared, group in firsts.items():
        yield from itertools.product(named(0, group), named(1, shared))


def _are_all(view: View, cells: list[tuple[int, ...]], within: tuple[int, ...]) -> bool:
    """Whether the cells are exactly the variables that exist, in all or for one first id."""
    if not within:
        links = view.exists.links[: len(view.shape)] if len(cells) == view.exists.count else ()
        return cells == list(zip(*(axis.tolist() for axis in links), strict=True))
    if within[0] == view.shape[0]:
        return False
    return cells == [(second,) for second in view.exists.linked_to(within[0]).tolist()]
