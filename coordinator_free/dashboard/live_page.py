"""The page of a live grid. Its pictures are drawn again only when something in them has changed."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.markup import note, tag
from coordinator_free.dashboard.page import write_page
from coordinator_free.dashboard.pictures.gap import draw_gap
from coordinator_free.dashboard.pictures.generators import draw_attendance
from coordinator_free.dashboard.pictures.now import draw_now, figures_now
from coordinator_free.dashboard.pictures.rounds import draw_rounds
from coordinator_free.dashboard.pictures.schedule import draw_schedule, draw_table
from coordinator_free.dashboard.pictures.summary import draw_summary
from coordinator_free.dashboard.pictures.timeline import draw_timeline
from coordinator_free.dashboard.pictures.versions import draw_versions
from coordinator_free.dashboard.scene import Scene
from coordinator_free.link.grid_health import Health
from coordinator_free.link.grid_view import GridView, progress_text

_PAST = "Left of the line is what the plants were told while this dashboard ran. The rest is the plan."


def scene_of(view: GridView) -> Scene:
    return Scene(view.ground, view.schedule, view.status if view.live else None, view.health())


class LivePage:
    def __init__(self, view: GridView, history: History) -> None:
        self._view, self._history = view, history
        self._written_from: object = None
        self._html = ""
        self._drawn_from: object = None
        self._pictures: list[Element] = []

    def html(self) -> str:
        view, history, now_s = self._view, self._history, self._view.clock()
        grid, scene = view.ground.grid, scene_of(view)
        second = int(now_s) if grid.rolling else None
        facts = (
            view.state(),
            history.count,
            len(history.rounds),
            history.steps,
            history.past.changes,
            second,
        )
        if facts != self._written_from:
            self._written_from, self._html = facts, self._write(scene, now_s)
        return self._html

    def _write(self, scene: Scene, now_s: float) -> str:
        view, history, state = self._view, self._history, self._view.state()
        present, timeline = view.present(), history.past.timeline(now_s)
        head = [
            _banner(view, view.health()),
            tag(
                "div",
                tag("p", f"Search: {progress_text(view.progress)}")
                if view.progress and not scene.grid.rolling
                else None,
                id="progress",
            ),
            draw_summary(scene, now=figures_now(present, *timeline) if present and timeline else None),
            draw_attendance(scene, state["convener"], view.keeping),
        ]
        states = [scene.state(rank) for rank in range(len(scene.grid.generators))]
        facts = (
            history.count,
            history.past.changes,
            timeline and timeline[0].grid.start_s,
            states,
            scene.risks,
        )
        if facts != self._drawn_from:
            picture = None
            if timeline:
                picture = draw_timeline(timeline[0], "What ran, and the plan", now=timeline[1])
                picture.insert(1, note(_PAST))
            self._drawn_from, self._pictures = facts, [*draw_schedule(scene, picture), draw_table(scene)]
        *pictures, table = self._pictures
        if scene.grid.rolling:
            pictures.insert(1, draw_now(present))
        if scene.grid.general:
            search = draw_gap(
                view.status.search if view.status else None, history.steps, state["stage"] == "search"
            )
        else:
            search = draw_rounds(scene, history.search, history.rounds)
        pictures += [search, draw_versions(history.versions, scene.grid), table]
        return write_page(scene.grid, head, pictures, live=True)


def _banner(view: GridView, health: Health) -> Element:
    state = view.state()
    if health.level == "good":
        title, kind, words = "✓ Live", "calm", state["reason"] or "the schedule is agreed"
    else:
        title, words = f"⚠ {health.title.capitalize()}", "; ".join(health.findings)
        kind = "warning" if health.level == "degraded" else "alarm"
    parts = [tag("p", tag("b", f"{title}: "), words)]
    if state["reason"] not in words:
        parts.append(tag("p", f"Now: {state['reason']}"))
    if view.schedule and not view.live:
        parts.append(tag("p", "This is the last schedule known."))
    if state["problems"]:
        parts.append(tag("p", "Problems in the last minute:"))
        parts.append(tag("ul", (tag("li", problem) for problem in state["problems"])))
    return tag("div", tag("div", parts, class_=kind), id="banner", role="status")
