"""Works through sentences, in this process or several, and hands back their reports in input order."""

from __future__ import annotations

import os
import signal
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import click

from declgram import DeclgramError, Prover
from declgram.cli.options import Options
from declgram.render.report import Report, Task, make_report

_AHEAD_PER_WORKER = 8
_worker: tuple[Options, Prover] | None = None  # a forked worker finds its prover here, and any other loads one


def reports(options: Options, prover: Prover, tasks: Iterable[Task]) -> Iterator[Report]:
    """Each warning goes to standard error once, however many sentences or workers give it."""
    said: set[str] = set()
    done = (make_report(prover, task) for task in tasks) if options.jobs == 1 else _spread(options, prover, tasks)
    for report in done:
        for warning in report.warnings:
            if warning not in said:
                said.add(warning)
                click.echo(warning, err=True)
        yield report


def _spread(options: Options, prover: Prover, tasks: Iterable[Task]) -> Iterator[Report]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

    global _worker
    _worker = options, prover
    tasks = iter(tasks)
    first = list(islice(tasks, options.jobs))
    context = multiprocessing.get_context(
        "spawn" if options.backend == "prolog" else None
    )  # Prolog's threads die in a fork
    pool = ProcessPoolExecutor(max(1, len(first)), context, initializer=_start_worker, initargs=(options,))
    waiting: deque[Future[Report]] = deque()
    try:
        for task in chain(first, tasks):
            waiting.append(pool.submit(_work, task))
            if len(waiting) > _AHEAD_PER_WORKER * options.jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenExecutor:
        raise DeclgramError(
            "a worker process was killed", None, "If memory ran out, lower -j or --max-memory."
        ) from None
    finally:
        for process in multiprocessing.active_children():  # they may be deep in a sentence that nobody wants now
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _start_worker(options: Options) -> None:
    global _worker
    if hasattr(os, "fork"):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    if _worker is None:
        with warnings.catch_warnings(action="ignore"):  # the parent has given them
            _worker = options, options.load()


def _work(task: Task) -> Report:
    assert _worker
    return make_report(_worker[1], task)
