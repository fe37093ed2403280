"""Prometheus metrics. What is not known has no sample, so that it is never mistaken for 0."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.live_page import scene_of
from coordinator_free.link.grid_view import GridView


class GridMetrics(Collector):
    def __init__(self, view: GridView, history: History) -> None:
        self._view, self._history = view, history

    def collect(self) -> Iterator[Metric]:
        view, scene = self._view, scene_of(self._view)
        grid, schedule = scene.grid, scene.schedule

        def gauge(name: str, meaning: str, value: float) -> Metric:
            family = GaugeMetricFamily(f"cfree_{name}", meaning, labels=["grid"])
            family.add_metric([grid.name], value)
            return family

        def by_generator(name: str, meaning: str, values: list[bool]) -> Metric:
            family = GaugeMetricFamily(f"cfree_generator_{name}", meaning, labels=["grid", "generator"])
            for generator, value in zip(grid.ranks, values, strict=True):
                family.add_metric([grid.name, generator], value)
            return family

        seen = CounterMetricFamily(
            "cfree_versions_seen", "Versions since the dashboard started.", labels=["grid"]
        )
        seen.add_metric([grid.name], self._history.count)
        yield seen
        yield gauge("broker_connected", "1 while the dashboard is connected to the broker.", not view.outage)
        yield gauge("live", "1 while a convener is heard.", view.live)
        ranks = range(len(grid.generators))
        if view.live:
            yield by_generator("online", "1 if it is online.", [not scene.is_silent(rank) for rank in ranks])
        if schedule is None:
            return
        yield gauge("schedule_version", "The version of the last schedule known.", schedule.version)
        yield gauge("schedule_served", "Areas, or (area, slot) pairs, served.", schedule.served)
        yield gauge(
            "schedule_unserved", "Areas, or (area, slot) pairs, not served.", scene.wanted - schedule.served
        )
        yield gauge("schedule_cost", "The schedule's cost.", float(schedule.cost))
        if self._history.rounds:
            yield gauge("search_rounds", "Rounds of the search that found it.", len(self._history.rounds))
        yield by_generator("on", "1 if it holds a slot.", [rank in scene.holdings for rank in ranks])
        yield by_generator(
            "keeping",
            "1 if it is silent or stuck, and keeps a slot.",
            [scene.state(rank) == "kept" for rank in ranks],
        )
