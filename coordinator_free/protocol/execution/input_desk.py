"""A rolling grid's inputs at one agent: each is stored before it is acknowledged or planned for."""

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import short_hash
from coordinator_free.grid.rolling.history import History
from coordinator_free.grid.rolling.inputs import Areas, Kind, merge_areas
from coordinator_free.grid.rolling.planner import Rolling, Taken
from coordinator_free.protocol.context import Context


class InputDesk:
    def __init__(self, context: Context, planner: Rolling) -> None:
        self._context = context
        self.planner = planner

    @property
    def history(self) -> History:
        return self._context.journal.history or self.planner.first_history(self._context.time_s)

    def take(self, kind: Kind, name: str, payload: bytes, retained: bool) -> Taken:
        context = self._context
        taken = self.planner.take(
            context.journal.inputs, self.history, kind, name, payload, context.time_s, retained
        )
        if not taken.refusal:
            context.remember(inputs=taken.inputs, history=taken.history)
        return taken

    def reload(self, planner: Rolling) -> None:
        context = self._context
        context.remember(inputs=self.planner.reloaded(context.journal.inputs, planner, context.time_s))
        self.planner = planner

    def own_window(self, origin: int) -> tuple[Costs, list[str]]:
        """This generator's data for a search from that slot, and what they fall short of."""
        context, now_s = self._context, self._context.time_s
        plan, inputs = context.journal.plan, context.journal.inputs
        course = plan.course(now_s, context.ground.grid.slot_s) if plan else ()
        return self.planner.private(origin, self.history, inputs, {h.slot: h.watts for h in course}, now_s)

    # Every agent hears every area's inputs. Each roll call mends what some have missed.

    def digest(self, origin: int, areas: Areas | None = None) -> str:
        """Of what is known of the areas from that slot on, whenever it was heard."""
        start_s = origin * self._context.ground.grid.slot_s
        return short_hash(
            [
                (told.name, field, max(span.from_s, start_s), span.until_s, span.value)
                for told in (self._context.journal.inputs.areas if areas is None else areas)
                for field, timeline in told.timelines
                for span in timeline
                if span.until_s > start_s
            ]
        )

    def merge(self, areas: Areas) -> None:
        inputs = self._context.journal.inputs
        if (both := merge_areas(inputs.areas, areas)) != inputs.areas:
            self._context.remember(inputs=inputs._replace(areas=both))
