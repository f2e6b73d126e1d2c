"""NEC: a port is a feed that some run drives alone, with a load on every feed."""

import math
from pathlib import Path

from ...base.errors import SpecError, warn
from .lines import Lines
from .nec_runs import Feed, NecRun, Segment, runs_in
from .ports import Port, PortPattern, as_gain, check_none_missing

_LOAD = "put a card such as LD 4 tag segment segment 50 0 on every feed"


def volts_for(ohms: float) -> float:
    """The peak volts behind a load that make an incident wave of 1 W."""
    return math.sqrt(8 * ohms)


def read_nec(paths: list[Path], hertz: float | None) -> list[Port]:
    """Runs with several sources are passed over. If there are no others, they are one port."""
    runs = {path: runs_in(Lines(path)) for path in paths}
    every = [run for each in runs.values() for run in each]
    single = [run for run in every if len(run.feeds) == 1]
    if not single:
        return [Port("all feeds", [_as_gain(run) for run in every])]
    check_none_missing([path for path in paths if any(len(r.feeds) == 1 for r in runs[path])])
    ports: dict[str, Port] = {}
    for run in single:
        (feed,) = run.feeds
        tag, number, centre = feed.segment
        port = Port(_name(feed.segment), [], centre, (tag, number, feed.ohms))
        ports.setdefault(port.name, port).patterns.append(_as_gain(run))
    if len(ports) > 1 or len(paths) > 1:
        _check_together(every, ports)
    elif not single[0].feeds[0].ohms:
        warn(
            f"{single[0].pattern.place}: the feed has no load, so the gain is on its input power "
            f"and not realised gain: {_LOAD}",
            UserWarning,
        )
    return list(ports.values())


def _name(segment: Segment) -> str:
    return f"tag {segment.tag} segment {segment.number}"


def _incident(feed: Feed) -> float:
    return (abs(feed.volts) / volts_for(feed.ohms)) ** 2 if feed.ohms > 0 else feed.input_watts


def _as_gain(run: NecRun) -> PortPattern:
    watts, first = sum(map(_incident, run.feeds)), run.feeds[0].volts
    if not (watts > 0 and first):
        raise SpecError(f"{run.pattern.place}: the sources deliver no power: check the EX cards")
    turn = first / abs(first) if len(run.feeds) == 1 else 1
    return run.pattern._replace(fields=as_gain(run.pattern.fields / turn, watts))


def _check_together(runs: list[NecRun], ports: dict[str, Port]) -> None:
    """Patterns add up only if every run has the same load on every feed."""
    loads = {name: port.segment[2] for name, port in ports.items() if port.segment}
    for run in runs:
        own = {_name(segment): ohms for segment, ohms in run.loaded}
        for name in [*(_name(feed.segment) for feed in run.feeds), *loads]:
            if name not in loads:
                raise SpecError(
                    f"{run.pattern.place}: {name} is driven here, but its own output is missing: "
                    "add a run that drives it alone"
                )
            if len(run.feeds) == 1 and not 0 < loads[name] == own.get(name):
                raise SpecError(
                    f"{run.pattern.place}: the feed at {name} has no load here, or another than in "
                    f"its own run, so the patterns do not add up: {_LOAD}"
                )
    idle = [
        _name(segment)
        for segment, ohms in runs[0].loaded
        if ohms in loads.values() and _name(segment) not in loads
    ]
    if idle:
        warn(
            f"{runs[0].pattern.place}: {idle[0]} has a feed's load, but no run drives it, so it is "
            "left out: add its output if it is a port"
        )
