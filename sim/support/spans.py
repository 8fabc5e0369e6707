"""Sets of replications, as sorted ranges that do not touch."""

from collections.abc import Iterable

import numpy as np

from estimators.support.arrays import Integers

Spans = tuple[range, ...]


def count(spans: Iterable[range]) -> int:
    """Count the replications in the ranges."""
    return sum(map(len, spans))


def union(spans: Iterable[range]) -> Spans:
    """Merge ranges, which may overlap and be in any order."""
    joined: list[range] = []
    for span in sorted(filter(None, spans), key=lambda span: span.start):
        if joined and span.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, span.stop))
        else:
            joined.append(span)
    return tuple(joined)


def without(spans: Spans, removed: Spans) -> Spans:
    """Return the replications of `spans` that are not in `removed`."""
    kept, k = [], 0
    for span in spans:
        start = span.start
        while k < len(removed) and removed[k].start < span.stop:
            kept.append(range(start, removed[k].start))
            start = max(start, removed[k].stop)
            if removed[k].stop > span.stop:
                break
            k += 1
        kept.append(range(start, span.stop))
    return tuple(filter(None, kept))


def overlap(first: range, second: range) -> range:
    """Return the replications that two ranges share."""
    return range(max(first.start, second.start), min(first.stop, second.stop))


def split(spans: Spans, size: int) -> tuple[Spans, Spans]:
    """Return the first `size` replications, and the rest."""
    for k, span in enumerate(spans):
        if size < len(span):
            return (*spans[:k], *filter(None, [span[:size]])), (span[size:], *spans[k + 1 :])
        size -= len(span)
    return spans, ()


def as_numbers(spans: Spans) -> Integers:
    """List the replications one by one."""
    return np.concatenate([np.arange(span.start, span.stop) for span in (range(0), *spans)])


def as_spans(numbers: Integers) -> Spans:
    """Return the ranges that hold these distinct, increasing numbers."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return tuple(range(int(run[0]), int(run[-1]) + 1) for run in runs if len(run))
