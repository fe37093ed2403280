"""The observer that people read through. On a rolling grid it also follows setpoints and inputs."""

from collections.abc import Callable

from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.observer import Observer


def watcher(grid: Grid, broker: Broker, on_news: Callable[[GridView], None] = lambda view: None) -> Observer:
    if not grid.rolling:
        return Observer(grid, broker, on_news)
    observer: Observer = Observer(
        grid,
        broker,
        on_news,
        on_setpoint=lambda name, setpoint: observer.view.news.read_setpoint(grid.ranks[name], setpoint),
        on_ack=lambda kind, name, answer: observer.view.news.read_answer(kind, name, answer),
    )
    return observer
