"""Why a plant is started on a timed grid, read off the schedule and the plants' limits with no new solve."""

from typing import NamedTuple

from coordinator_free.explain.rivals import Rivals
from coordinator_free.grid.costs import in_slot
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.spans import at, runs
from coordinator_free.grid.units import duration


class Start(NamedTuple):
    run: range
    rank: int

    def heading(self, dispatch: Dispatch) -> str:
        grid = dispatch.grid
        length = (
            "to the end" if self.run.stop == grid.horizon else f"for {duration(len(self.run) * grid.slot_s)}"
        )
        return f"{dispatch.name(self.rank)} starts {at(grid, self.run.start)}, and runs {length}."

    def reason(self, dispatch: Dispatch) -> str:
        plants = _plants(dispatch)
        plant = plants[self.rank]
        if plant.must_run and in_slot(plant.must_run, self.run.start):
            return "It must run."
        reason = Rivals(dispatch, self.rank, self.run, plants).reason()
        rows = dispatch.plants[self.rank]
        least = all(rows[slot].watts <= in_slot(plant.min_w, slot) for slot in (self.run[0], self.run[-1]))
        if least and len(self.run) > 1 and len(self.run) == -(-plant.min_up_s // dispatch.grid.slot_s):
            reason += " That is its minimum run."
        return reason


def starts_of(dispatch: Dispatch) -> list[Start]:
    """Of the plants for which a start is a decision. None, unless every plant's data is known."""
    plants = _plants(dispatch)
    if len(plants) < len(dispatch.grid.generators):
        return []
    starts = (
        Start(run, rank)
        for rank, rows in dispatch.plants.items()
        if dispatch.counts_starts(rank)
        for run in runs(rows)
        if rows[run.start].starts
    )
    return sorted(starts, key=lambda start: start.run.start)


def _plants(dispatch: Dispatch) -> dict[int, Plant]:
    generators = enumerate(dispatch.grid.generators)
    return {rank: g.costs.plant for rank, g in generators if g.costs and g.costs.plant}
