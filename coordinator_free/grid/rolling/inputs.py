"""All that one agent has been told while it runs: about its own generator, and about every area."""

from typing import Literal, NamedTuple

from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.timeline import MAX_SPANS, Timeline, is_orderly, overlay

Kind = Literal["generator", "area"]
Setting = bool | int | float | tuple[tuple[int, int], ...] | None

MAX_INPUT_BYTES = 64 * 1024
MOST_INPUTS, RATE_PERIOD_S = 20, 10  # on one topic

AREA_FIELDS = ("demand_w", "shed_per_mwh")
# Beside the model's own by-slot fields, two that are 1 or 0: what the plant says, and whether it has a price.
AVAILABLE, OFFERED = "available", "offered"


class Measurement(NamedTuple):
    on: bool | None = None
    watts: int | None = None
    stored_wh: int | None = None


class Input(NamedTuple):
    """One message, read. Its spans are not stamped yet."""

    timelines: tuple[tuple[str, Timeline], ...] = ()
    settings: tuple[tuple[str, Setting], ...] = ()  # fields of Costs, Plant or Storage that go by no slot
    measurement: Measurement | None = None
    issued_s: float | None = None
    id: str | None = None
    withdrawn: tuple[str, ...] = ()  # settings that are to be the file's again


class Told(NamedTuple):
    """What has been stored from one topic."""

    name: str = ""
    timelines: tuple[tuple[str, Timeline], ...] = ()  # by field, in order
    arrivals_s: tuple[float, ...] = ()  # of the last few, as are `ids`
    ids: tuple[str, ...] = ()

    def timeline(self, field: str) -> Timeline:
        return next((timeline for name, timeline in self.timelines if name == field), ())


Areas = tuple[Told, ...]  # in the order of their names


class Inputs(NamedTuple):
    own: Told = Told()
    areas: Areas = ()
    settings: tuple[tuple[str, Setting], ...] = ()
    settings_s: float = 0.0  # when the newest of them was issued
    instead_of: tuple[tuple[str, str], ...] = ()  # for each own field, a hash of what the file said then

    def area(self, name: str) -> Told:
        return next((told for told in self.areas if told.name == name), Told(name))

    def with_area(self, told: Told) -> "Inputs":
        others = (other for other in self.areas if other.name != told.name)
        return self._replace(areas=tuple(sorted((*others, told))))


def merge_areas(first: Areas, second: Areas) -> Areas:
    """What two agents know of the areas together. The newer input wins, in whatever order they merge."""
    merged = {told.name: told for told in first}
    for told in second:
        known = merged.get(told.name, told)
        fields = sorted({field for field, _ in (*known.timelines, *told.timelines)})
        timelines = ((f, overlay(known.timeline(f), told.timeline(f))) for f in fields)
        # Each agent times an arrival by its own clock, so joining the lists would count it many times.
        newest = max(known, told, key=lambda each: (each.arrivals_s[::-1], each.ids))
        merged[told.name] = newest._replace(timelines=tuple((f, _bounded(t, newest)) for f, t in timelines))
    return tuple(sorted(merged.values()))


def _bounded(timeline: Timeline, newest: Told) -> Timeline:
    """What the better informed agent has dropped as old must not come back from the other."""
    starts = [spans[0].from_s for _, spans in newest.timelines if spans]
    dropped_until_s = min(starts + list(newest.arrivals_s[-1:]), default=0)
    return (tuple(span for span in timeline if span.until_s > dropped_until_s) or timeline[-1:])[:MAX_SPANS]


def areas_fit(grid: Grid, areas: Areas) -> bool:
    """Whether another agent's `Areas` can be used with this grid."""
    names = {area.name for area in grid.areas}
    return all(
        told.name in names
        and all(f in AREA_FIELDS and len(t) <= MAX_SPANS and is_orderly(t) for f, t in told.timelines)
        for told in areas
    )
