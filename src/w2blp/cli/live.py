"""Shows a solve's progress on standard error: a live line on a terminal, elsewhere only notes."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import click

from w2blp.common.blocks import Row, Table, as_text
from w2blp.common.wording import figure, percent, rounded

if TYPE_CHECKING:
    from w2blp.solution.accounts.objective import Objective
    from w2blp.solving.run_state import Progress


def _line(progress: "Progress", words: "Objective") -> str:

    objective, bound = progress.objective, progress.bound
    plan = (
        "no plan yet" if objective is None else f"{words.title.lower()} {words.figure(objective)}"
    )
    best = "no bound yet" if bound is None else f"best possible {words.best_possible(bound)}"
    gap = "" if objective is None or bound is None else _gap(objective, bound, progress.gross)
    return f"{progress.seconds:.1f} s   {plan}   {best}   {gap}".rstrip()


def _gap(objective: float, bound: float, gross: float | None) -> str:
    from w2blp.solution.accounts.parts import absolute_gap_of, nearly_cancel

    absolute_gap = absolute_gap_of(objective, bound, gross or 0.0)
    money = figure(rounded(absolute_gap, 3, "up"))
    if absolute_gap and gross and nearly_cancel(objective, absolute_gap, gross):
        return f"gap {money} ({percent(absolute_gap, gross, 'up')} of gross cost)"
    return f"gap {percent(absolute_gap, abs(objective), 'up') if objective else money}"


def _time_spent(progress: "Progress", words: "Objective") -> Table:
    rows = []
    for name, calls, seconds, plans, best, *gains in progress.activities:
        halvings = [f"{gain:.1f}" if gain else "" for gain in gains]
        cells = [f"{calls:,}", f"{seconds:.2f}", str(plans), words.figure(best), *halvings]
        rows.append(Row(name, cells))
    rest = progress.seconds - sum(activity.seconds for activity in progress.activities)
    rows.append(Row("starting, checking", ["", f"{max(rest, 0):.2f}"]))
    headings = ["Part of the method", "Calls", "Seconds", "Better plans", f"Best {words.name}"]
    return Table([*headings, "Gap halved by plans", "By bounds"], rows)


class _ProgressPrinter:
    """Prints notes, and if verbose each better plan with the part that found it."""

    def __init__(self, words: "Objective", verbose: bool, say: Callable[[str], None]) -> None:
        self._words, self._verbose, self._say = words, verbose, say
        self._last: Progress | None = None

    def __call__(self, progress: "Progress") -> None:
        if progress.note:
            self._say(progress.note)
        before, self._last = self._last and self._last.objective, progress
        if self._verbose and progress.objective != before:
            finders = [(a.best, a.name) for a in progress.activities if a.best is not None]
            self._say(
                _line(progress, self._words) + (f"   by {min(finders)[1]}" if finders else "")
            )

    def close(self) -> None:
        if self._verbose and self._last is not None:
            self._say(as_text([_time_spent(self._last, self._words)]) + "\n")


@contextlib.contextmanager
def live_progress(
    words: "Objective", verbose: bool = False
) -> Iterator[Callable[["Progress"], None]]:
    """A callback for `solve`. The line is cleared at the end."""
    if not sys.stderr.isatty():
        with contextlib.closing(
            _ProgressPrinter(words, verbose, partial(click.echo, err=True))
        ) as tell:
            yield tell
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner

    console, spinner = Console(stderr=True, markup=False, highlight=False), Spinner("dots")

    tell = _ProgressPrinter(words, verbose, console.print)

    def show(progress: "Progress") -> None:
        tell(progress)
        spinner.update(text=_line(progress, words))

    with (
        contextlib.closing(tell),
        Live(spinner, console=console, transient=True, redirect_stdout=False),
    ):
        yield show
