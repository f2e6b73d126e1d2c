"""Timing that is fair on a busy machine, and its results as Markdown."""

import time
from collections.abc import Callable, Iterable

import numpy as np


def race(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each call's median seconds. They take turns, so that all meet the same load."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, record in zip(calls, times, strict=True):
            turn, end = [], time.perf_counter() + 0.03
            while (began := time.perf_counter()) < end:
                call()
                turn.append(time.perf_counter() - began)
            record.append(float(np.median(turn)))
    return [float(np.median(record)) for record in times]


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else f"{value:,.0f}"


def duration(seconds: float) -> str:
    unit, scale = ("µs", 1e6) if seconds < 1e-3 else ("ms", 1e3) if seconds < 1 else ("s", 1)
    return f"{figure(seconds * scale)} {unit}"


def against(seconds: float, own: float) -> str:
    return f"{duration(seconds)} ({figure(seconds / own)}×)"


def print_table(head: list[str], rows: Iterable[list[str]]) -> None:
    print("| " + " | ".join(head) + " |\n|" + "---|" * len(head))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
    print()
