"""Recent versions, newest first."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.history import Version
from coordinator_free.dashboard.markup import note, scroller, section, table
from coordinator_free.dashboard.scene import amount
from coordinator_free.grid.model import Grid
from coordinator_free.grid.units import money
from coordinator_free.wording import list_names

_TITLE = "Recent versions"


def draw_versions(versions: Iterable[Version], grid: Grid) -> Element:
    cost = money if grid.has_plants else amount
    rows = [
        (str(v.number), f"{v.seen_at:%Y-%m-%d %H:%M:%S}", f"{v.served:,}", cost(v.total), _changes(v))
        for v in versions
    ]
    if not rows:
        return section("versions", _TITLE, note("None has been seen since the dashboard started."))
    listing = table(("Version", "Seen (UTC)", "Served", "Cost", "Change"), reversed(rows))
    return section("versions", _TITLE, scroller("versions", _TITLE, listing))


def _changes(version: Version) -> str:
    if version.changes is None:
        return "the first seen here"
    changes = (f"{what}: {list_names(names, most=5)}" for what, names in version.changes.items() if names)
    return "; ".join(changes) or "the same generators and slots"
