"""The page of a live grid, drawn again only when something on it has changed."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.markup import tag
from coordinator_free.dashboard.page import write_page
from coordinator_free.dashboard.pictures.generators import draw_attendance
from coordinator_free.dashboard.pictures.rounds import draw_rounds
from coordinator_free.dashboard.pictures.schedule import draw_schedule, draw_table
from coordinator_free.dashboard.pictures.summary import draw_summary
from coordinator_free.dashboard.pictures.versions import draw_versions
from coordinator_free.dashboard.scene import Scene
from coordinator_free.link.grid_view import GridView


def scene_of(view: GridView) -> Scene:
    return Scene(view.ground, view.schedule, frozenset(view.state()["online"]) if view.live else None)


class LivePage:
    def __init__(self, view: GridView, history: History) -> None:
        self._view, self._history = view, history
        self._drawn_from: object = None
        self._html = ""

    def html(self) -> str:
        view, history, state = self._view, self._history, self._view.state()
        if (facts := (state, history.count, len(history.rounds))) != self._drawn_from:
            scene = scene_of(view)
            head = [
                _banner(view),
                draw_summary(scene),
                draw_attendance(scene, state["convener"], view.kept_until),
            ]
            pictures = [
                *draw_schedule(scene),
                draw_rounds(scene, history.search, history.rounds),
                draw_versions(history.versions),
                draw_table(scene),
            ]
            self._drawn_from, self._html = facts, write_page(scene.grid, head, pictures, live=True)
        return self._html


def _banner(view: GridView) -> Element:
    state = view.state()
    alarm = _alarm(view, state["stage"], len(state["online"]))
    title = f"⚠ {alarm}" if alarm else "Live" if state["reason"] else "✓ Live"
    parts = [tag("p", tag("b", f"{title}: "), state["reason"] or "the schedule is agreed")]
    if view.schedule and not view.live:
        parts.append(tag("p", "This is the last schedule known."))
    if state["problems"]:
        parts.append(tag("p", "Problems in the last minute:"))
        parts.append(tag("ul", (tag("li", problem) for problem in state["problems"])))
    return tag("div", tag("div", parts, class_="alarm" if alarm else "calm"), id="banner", role="status")


def _alarm(view: GridView, stage: str | None, online: int) -> str | None:
    if view.outage:
        return "No broker"
    if not view.live:
        return "Not live"
    return "Blocked" if stage == "blocked" or 2 * online <= len(view.ground.grid.generators) else None
