"""How fast a plant's output may change, and how much it may give just after a start or before a stop.

All is in terms of its *level*: the output less the idle output (`Plant.idle_w`), and 0 while it is off.
The rows are the tight ones that Knueven, Ostrowski and Watson (2020) survey. Each allows the same schedules
as the plain rule, and fewer fractions of them.
"""

import math

from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.plant import Plant
from coordinator_free.solvers.program import Program, Terms, merged, negated
from coordinator_free.solvers.rows.commitment_rows import Commitment
from coordinator_free.solvers.rows.unit import Slack, Unit

_LONGEST_CLIMB = 24  # slots; longer rows would tighten little


class Ramps:
    def __init__(self, program: Program, plant: Plant, hours: float, commitment: Commitment | None) -> None:
        self._program, self._plant, self._commitment = program, plant, commitment
        self._up, self._down = (
            math.inf if ramp is None else ramp * hours / SCALE
            for ramp in (plant.ramp_up_w_per_h, plant.ramp_down_w_per_h)
        )

    def _as_level(self, watts: int | None, slot: int) -> float:
        return math.inf if watts is None else (watts - self._plant.idle_w(slot)) / SCALE

    def _first(self, slot: int) -> float:
        """The highest level in the slot of a start."""
        return min(self._up, self._as_level(self._plant.start_up_w, slot))

    def _last(self, slot: int) -> float:
        """The highest level in the slot before a stop."""
        return min(self._down, self._as_level(self._plant.shut_down_w, slot))

    def _level(self, unit: Unit, slot: int) -> Terms:
        return merged([*unit.output, (unit.on, -self._plant.idle_w(slot) / SCALE)])

    def cap_segment(self, slot: int, segment: int, on: int, left_w: int, right_w: int) -> None:
        """A stretch of the cost curve is closed as far as it lies above what a start or stop allows."""
        width, top = (right_w - left_w) / SCALE, self._as_level(right_w, slot)
        first, last = (min(width, top - level) for level in (self._first(slot), self._last(slot)))
        self._cap(slot, [(segment, 1), (on, -width)], [first], [last])

    def cap_output(self, slot: int, unit: Unit) -> None:
        """Gentile, Morales-España and Ramos (2017), with the climbs of Pan and Guan (2016)."""
        room = self._as_level(unit.limits_w[1], slot)
        terms = merged([*self._level(unit, slot), (unit.on, -room)])
        if not (commitment := self._commitment) or not (stretch := commitment.stretches[slot]):
            if unit.reserve:
                self._program.row([*terms, *unit.reserve], most=0)
            return
        reach = min(commitment.least_up, _LONGEST_CLIMB)
        starts = _cuts(
            room, [self._first(slot - n) for n in range(min(reach, slot + 1 - stretch.start))], self._up
        )
        stops = _cuts(
            room, [self._last(slot + n) for n in range(min(reach, stretch.stop - slot - 1))], self._down
        )
        with_reserve = room - self._as_level(self._plant.shut_down_w, slot)  # no ramp down binds reserve
        self._cap(slot, [*terms, *unit.reserve], starts, [with_reserve] if unit.reserve else stops[:1])
        if len(stops) > 1 or (unit.reserve and stops and stops[0] > with_reserve):
            kept = max(0, commitment.least_up - len(stops))
            self._cap(slot, terms, starts[:kept], stops)

    def _cap(self, slot: int, terms: Terms, starts: list[float], stops: list[float]) -> None:
        """`terms` are at most 0, less `starts[n]` if it started n slots ago, and `stops[n]` if it has n left.

        A start and a stop can share a row if the minimum time keeps them from both happening.
        """
        program, commitment = self._program, self._commitment
        if not commitment or not (stretch := commitment.stretches[slot]):
            program.row(terms, most=0)
            return
        after = [(commitment.start[slot - n], cut) for n, cut in enumerate(starts) if cut > 0]
        before = [
            (commitment.stop[slot + 1 + n], cut)
            for n, cut in enumerate(stops)
            if cut > 0 and slot + 1 + n < stretch.stop
        ]
        if not after or not before:
            program.row([*terms, *after, *before], most=0)
        elif commitment.least_up > 1:
            program.row([*terms, *after[: commitment.least_up - len(stops)], *before], most=0)
        else:
            ((start, first),), ((stop, last),) = after, before
            program.row([*terms, (start, first), (stop, max(0, last - first))], most=0)
            program.row([*terms, (stop, last), (start, max(0, first - last))], most=0)

    def link(self, units: dict[int, Unit], slack: Slack | None) -> None:
        if self._up == self._down == math.inf:
            return
        signed = min(self._plant.min_w, default=0) < 0
        for slot, unit in units.items():
            level, earlier = self._level(unit, slot), units.get(slot - 1)
            if slot == 0:
                self._link_initial(level, unit, slack)
            elif earlier is None or signed:
                change = [*level, *negated(self._level(earlier, slot - 1) if earlier else [])]
                self._program.row([*change, *unit.reserve], most=self._up)
                self._program.row(change, least=-self._down)
            else:
                self._link_tightly(slot, [*level, *negated(self._level(earlier, slot - 1))], unit, earlier)

    def _link_initial(self, level: Terms, unit: Unit, slack: Slack | None) -> None:
        if (level_w := self._plant.initial_level_w()) is None:
            return
        before = level_w / SCALE
        if slack is not None and level_w:
            forgotten = self._program.column(0, 1)
            slack.rules.append((forgotten, 1))
            level = [*level, (forgotten, before)]
        self._program.row([*level, *unit.reserve], most=before + self._up)
        self._program.row(level, least=before - self._down)

    def _link_tightly(self, slot: int, change: Terms, unit: Unit, earlier: Unit) -> None:
        """Damci-Kurt, Küçükyavuz, Rajan and Atamtürk (2016). They need levels of 0 or more."""
        commitment, most_w = self._commitment, self._plant.max_w
        if self._up < self._as_level(in_slot(most_w, slot), slot):
            start = [(commitment.start[slot], self._up - self._first(slot))] if commitment else []
            self._program.row(merged([*change, *unit.reserve, (unit.on, -self._up), *start]), most=0)
        if self._down < self._as_level(in_slot(most_w, slot - 1), slot - 1):
            stop = [(commitment.stop[slot], self._down - self._last(slot - 1))] if commitment else []
            self._program.row(merged([*negated(change), (earlier.on, -self._down), *stop]), most=0)


def _cuts(room: float, ends: list[float], ramp: float) -> list[float]:
    """How much of `room` is out of reach n slots from a switch, at which the level is at most `ends[n]`."""
    cuts = []
    for distance, end in enumerate(ends):
        if (cut := room - end - (distance * ramp if distance else 0)) <= 0:
            break
        cuts.append(cut)
    return cuts
