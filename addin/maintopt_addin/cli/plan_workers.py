"""Shares a plan's slow rows among processes."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing

from maintopt_addin.cli.workers import in_workers
from maintopt_core.formulas.planning.asset import Asset
from maintopt_core.formulas.planning.recommendation import Recommendation, recommend_each
from maintopt_core.outcomes import Status

Work = Callable[[Sequence[Asset]], list[Recommendation]]

_BATCHES_PER_WORKER = 16
_LARGEST_BATCH = 200
_STOPPED = Recommendation(
    Status.INVALID,
    "The process working on this row was stopped, perhaps for lack of memory; try --jobs 1.",
)


def solve_all(
    assets: Sequence[Asset], jobs: int, work: Work = recommend_each, patience: float = 1.0
) -> Iterator[tuple[Asset, Recommendation]]:
    """Workers take about a second to start, so they get only what is left after `patience`."""
    deadline = time.monotonic() + patience
    for done, asset in enumerate(assets):
        if jobs > 1 and time.monotonic() >= deadline:
            rest = assets[done:]
            size = min(1 + len(rest) // (_BATCHES_PER_WORKER * jobs), _LARGEST_BATCH)
            yield from _in_batches(rest, size, jobs, work)
            return
        yield asset, work([asset])[0]


def _in_batches(
    assets: Sequence[Asset], size: int, jobs: int, work: Work
) -> Iterator[tuple[Asset, Recommendation]]:
    batches = [assets[start : start + size] for start in range(0, len(assets), size)]
    lost: list[Asset] = []
    with closing(in_workers(work, batches, jobs)) as results:
        for batch, answers in results:
            if answers is not None:
                yield from zip(batch, answers, strict=True)
            elif len(batch) > 1:
                lost.extend(batch)
            else:
                yield batch[0], _STOPPED
    if lost:  # one by one, so that only the row at fault is lost
        yield from _in_batches(lost, 1, jobs, work)
