"""Prometheus metrics. What is not known has no sample, so that it is never mistaken for 0."""

from collections.abc import Iterable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.live_page import scene_of
from coordinator_free.dashboard.scene import Scene
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.outcome import gap_between
from coordinator_free.grid.schedule import Schedule
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.present import Present
from coordinator_free.protocol.messages.base import includes


class GridMetrics(Collector):
    def __init__(self, view: GridView, history: History) -> None:
        self._view, self._history, self._grid = view, history, view.ground.grid

    def collect(self) -> Iterator[Metric]:
        view, scene = self._view, scene_of(self._view)
        seen = CounterMetricFamily(
            "cfree_versions_seen", "Versions since the dashboard started.", labels=["grid"]
        )
        seen.add_metric([self._grid.name], self._history.count)
        yield seen
        yield self._gauge(
            "broker_connected", "1 while the dashboard is connected to a broker.", not view.outage
        )
        yield self._family(
            "broker_up",
            "1 while this one is connected.",
            ["broker"],
            ((url, not why) for url, why in view.brokers.items()),
        )
        yield self._gauge("live", "1 while a convener is heard.", view.live)
        yield self._gauge("healthy", "1 while nothing is amiss.", view.health().level == "good")
        yield from self._of_agents(scene)
        if scene.schedule:
            yield from self._of_schedule(scene, scene.schedule)
        if present := view.present():
            yield from self._of_present(present)

    def _of_agents(self, scene: Scene) -> Iterator[Metric]:
        if (status := scene.status) is None:
            return
        for name, meaning, ranks in (
            ("online", "1 if it is online.", status.online),
            ("left", "1 if it has left cleanly.", status.left & ~status.online),
            ("failed", "1 if its plant has failed to start or to obey.", status.failed),
        ):
            yield self._by_generator(
                name, meaning, (includes(ranks, rank) for rank in self._grid.ranks.values())
            )
        areas = ((area.name, index in scene.risks) for index, area in enumerate(self._grid.areas))
        yield self._family(
            "area_at_risk", "1 if it counts on a plant that may not be running.", ["area"], areas
        )
        progress = self._view.progress
        if progress and progress.cost is not None and progress.bound is not None:
            gap = gap_between(progress.cost, progress.bound)
            yield self._gauge("search_gap", "Of the search under way, as a share of its best cost.", gap)

    def _of_schedule(self, scene: Scene, schedule: Schedule) -> Iterator[Metric]:
        pairs, ranks = "Areas, or (area, slot) pairs,", self._grid.ranks.values()
        yield self._gauge("schedule_version", "The version of the last schedule known.", schedule.version)
        yield self._gauge("schedule_served", f"{pairs} served.", schedule.served)
        yield self._gauge("schedule_unserved", f"{pairs} not served.", scene.wanted - schedule.served)
        if scene.status:
            yield self._gauge("schedule_at_risk", f"{pairs} served on paper only.", scene.at_risk)
        yield self._gauge("schedule_cost", "The schedule's cost.", float(schedule.cost))
        if schedule.bound is not None:
            yield self._gauge(
                "schedule_bound", "No schedule that serves as much costs less.", schedule.bound / SCALE
            )
        if self._grid.has_plants:
            lost_mwh = dispatch_of(schedule).unserved_wh / SCALE
            yield self._gauge("schedule_unserved_mwh", "Energy that it sheds or does not serve.", lost_mwh)
        if self._history.rounds:
            yield self._gauge(
                "search_rounds", "Rounds of the search that found it.", len(self._history.rounds)
            )
        yield self._by_generator("on", "1 if it holds a slot.", (rank in scene.holdings for rank in ranks))
        yield self._by_generator(
            "keeping", "1 if it is silent or stuck, and keeps a slot.", map(scene.is_keeping, ranks)
        )

    def _of_present(self, present: Present) -> Iterator[Metric]:
        yield self._gauge("plan_age_seconds", "Since the plan took effect.", present.plan_age_s)
        yield self._gauge("plan_left_seconds", "Until the plan ends.", present.plan_left_s)
        told = [plant.told for plant in present.plants]
        yield self._by_generator("running", "1 if its setpoint says on.", (t.on if t else None for t in told))
        if self._grid.metered:
            yield self._by_generator(
                "output_mw",
                "By its setpoint; negative while it draws.",
                (t.watts / SCALE if t else None for t in told),
            )
            stored = (None if p.stored_wh is None else p.stored_wh / SCALE for p in present.plants)
            yield self._by_generator("stored_mwh", "By the plan, at the end of the present slot.", stored)
        ages = ((entry.kind, entry.name, entry.age_s) for entry in present.inputs)
        yield self._family("input_age_seconds", "Since its last input was stored.", ["kind", "name"], ages)

    def _gauge(self, name: str, meaning: str, value: float) -> Metric:
        return self._family(name, meaning, [], [(value,)])

    def _by_generator(self, name: str, meaning: str, values: Iterable[float | None]) -> Metric:
        return self._family(
            f"generator_{name}", meaning, ["generator"], zip(self._grid.ranks, values, strict=True)
        )

    def _family(
        self,
        name: str,
        meaning: str,
        labels: list[str],
        samples: Iterable[tuple[*tuple[str, ...], float | None]],
    ) -> Metric:
        family = GaugeMetricFamily(f"cfree_{name}", meaning, labels=["grid", *labels])
        for sample in samples:
            if (value := sample[-1]) is not None:
                family.add_metric([self._grid.name, *sample[:-1]], value)
        return family
