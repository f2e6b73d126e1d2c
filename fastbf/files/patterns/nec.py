"""NEC: a port is a feed that some run drives alone, with a load on every feed."""

import math
from pathlib import Path

from ...base.errors import SpecError, warn
from .given import Given, note
from .lines import Lines
from .nec_runs import APPLIED_FIELD, Feed, NecRun, Segment, runs_in
from .ports import Port, PortPattern, as_gain, on_finest_mesh
from .series import check_none_missing

_LOAD = "put a card such as LD 4 tag segment segment 50 0 on every feed"
_OWN_SEGMENT = "put each source and its load on a segment that has no TL or NT card"


def volts_for(ohms: float) -> float:
    """The peak volts behind a load that make an incident wave of 1 W."""
    return math.sqrt(8 * ohms)


def read_nec(paths: list[Path], given: Given) -> list[Port]:
    """Runs with several sources are left out. If there are no others, they are one port."""
    runs = {path: _finest(runs_in(Lines(path))) for path in paths}
    every = [run for each in runs.values() for run in each]
    single = [run for run in every if len(run.feeds) == 1]
    if not single:
        note(
            f"{every[0].pattern.place}: all {len(every[0].feeds)} sources are on together, so they "
            "are one port, with no beam to steer: run NEC once for each feed to make an array"
        )
        return [Port("all feeds", [_as_gain(run) for run in every])]
    check_none_missing([path for path in paths if any(len(r.feeds) == 1 for r in runs[path])])
    kinds = {kind for run in single for kind in run.source_kinds} - {APPLIED_FIELD}
    ports: dict[str, Port] = {}
    for run in single:
        (feed,) = run.feeds
        tag, number, centre = feed.segment
        port = Port(_name(feed.segment), [], centre, None if kinds else (tag, number, feed.ohms))
        ports.setdefault(port.name, port).patterns.append(_as_gain(run))
    place, (first,) = single[0].pattern.place, single[0].feeds
    if len(ports) > 1 or len(paths) > 1:
        _check_together(every, single)
    elif not first.ohms:
        cause = f"stands across a {first.network} card" if first.network else "has no load"
        note(
            f"{place}: the feed {cause}, so the gain is on its input power and not realised "
            f"gain: {_OWN_SEGMENT if first.network else _LOAD}"
        )
    if kinds and first.ohms:
        warn(
            f"{place}: the sources are EX {min(kinds)}, whose incident power is not well defined, "
            "so the gain may be 1 dB off and no cards can be written: use EX 0"
        )
    if combined := [run for run in every if len(run.feeds) > 1]:
        note(
            f"{combined[0].pattern.place}: a run with several sources is no port, so it is left out"
        )
    return list(ports.values())


def _finest(runs: list[NecRun]) -> list[NecRun]:
    """Of the patterns that several RP cards give for each source."""
    single = [run for run in runs if len(run.feeds) == 1] or runs
    if len({(run.feeds[0].segment, run.pattern.hertz) for run in single}) == len(single):
        return runs
    kept = on_finest_mesh([run.pattern for run in runs])
    return [run for run, is_kept in zip(runs, kept, strict=True) if is_kept]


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


def _check_together(runs: list[NecRun], single: list[NecRun]) -> None:
    """Patterns add up only if all runs are of one model, with a load in series with every feed."""
    loads = {_name(run.feeds[0].segment): run.feeds[0].ohms for run in single}
    for run in single:
        (feed,), place = run.feeds, run.pattern.place
        if feed.network:
            raise SpecError(
                f"{place}: the source at {_name(feed.segment)} stands across a {feed.network} "
                "card, so no load is in series with it and the ports' patterns do not add up: "
                f"{_OWN_SEGMENT}, or leave the lines out and give them to fed_by"
            )
        if feed.segment.centre is None:
            raise SpecError(
                f"{place}: fastbf does not read NEC-5's loads, so it cannot tell if the ports' "
                "patterns add up: run the ports with NEC-2"
            )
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
    firsts: dict[float | None, NecRun] = {}
    for run in single:
        first = firsts.setdefault(run.pattern.hertz, run)
        for part, value in run.model.items():
            if value != first.model[part]:
                raise SpecError(
                    f"{run.pattern.place}: the {part} differ from those of {first.pattern.place}, "
                    "so the patterns do not add up: change only the EX card between runs"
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
