"""Progress, on a terminal's stderr or under a notebook's cell."""

import html
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from data_fetch.progress import Progress

_NOTEBOOK_REFRESH_S = 0.1


def silent(label: str, done: float, total: float) -> None:
    """Show nothing."""


_SHOWN: ContextVar[Progress] = ContextVar("progress", default=silent)


def to_caller(label: str, done: float, total: float) -> None:
    """Show it as the present call asked, since a prepared station outlives each call."""
    _SHOWN.get()(label, done, total)


def _notes_only(label: str, done: float, total: float) -> None:
    if not total:
        print(label, file=sys.stderr, flush=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _notebook_bar() -> Iterator[Progress]:
    """A plain HTML bar, which unlike rich's needs no widgets."""
    from IPython.display import HTML, display

    handle, shown_s = display(HTML(""), display_id=True), 0.0

    def show(label: str, done: float, total: float) -> None:
        nonlocal shown_s
        if not total or time.monotonic() > shown_s + _NOTEBOOK_REFRESH_S:
            shown_s = time.monotonic()
            amount = f' value="{done}" max="{total}"' if total else ""
            handle.update(HTML(f"<progress{amount}></progress> {html.escape(label)}"))

    try:
        yield show
    finally:
        handle.update(HTML(""))


@contextmanager
def _terminal_bars() -> Iterator[Progress]:
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn())
    tasks: dict[str, bars.TaskID] = {}
    lock = threading.Lock()
    with bars.Progress(*columns, bars.TimeRemainingColumn(), console=Console(stderr=True), transient=True) as view:

        def show(label: str, done: float, total: float) -> None:
            if not total:
                view.console.print(label, markup=False, highlight=False, soft_wrap=True)
                return
            with lock:
                if label not in tasks:
                    tasks[label] = view.add_task(label)
                view.update(tasks[label], completed=done, total=total, visible=done < total)

        yield show


@contextmanager
def reporting(progress: bool | Progress) -> Iterator[Progress]:
    """Bars for True, nothing for False, or the caller's own function. Into a pipe or a log, only the notes."""
    with _chosen(progress) as show:
        token = _SHOWN.set(show)
        try:
            yield show
        finally:
            _SHOWN.reset(token)


@contextmanager
def _chosen(progress: bool | Progress) -> Iterator[Progress]:
    if not isinstance(progress, bool):
        yield progress
    elif progress and (_in_notebook() or (sys.stderr and sys.stderr.isatty())):
        with _notebook_bar() if _in_notebook() else _terminal_bars() as show:
            yield show
    else:
        yield _notes_only if progress else silent
