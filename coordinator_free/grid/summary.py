"""What kind of problem a grid poses, from one pass over it."""

from dataclasses import dataclass
from typing import Any, Literal

from coordinator_free.grid.model import Grid, Serve, list_names

SUMMARY_FORMAT = 1

ProblemClass = Literal["1-RCGS", "T-RCGS", "CGS"]


@dataclass(frozen=True)
class Summary:
    """What `check` found in a valid grid."""

    grid: str
    problem_class: ProblemClass
    general_because: tuple[str, ...]  # empty unless the class is CGS
    fingerprint: str
    horizon: int
    serve: Serve
    counts: dict[str, int]
    costs_left_out: tuple[str, ...]  # generators
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": SUMMARY_FORMAT,
            "grid": self.grid,
            "class": self.problem_class,
            "general_because": list(self.general_because),
            "fingerprint": self.fingerprint,
            "horizon": self.horizon,
            "serve": self.serve,
            **self.counts,
            "costs_left_out": list(self.costs_left_out),
            "warnings": list(self.warnings),
        }


def summarise(grid: Grid) -> Summary:
    return Summary(
        grid.name,
        "CGS" if grid.general else "1-RCGS" if grid.horizon == 1 else "T-RCGS",
        (),
        grid.fingerprint,
        grid.horizon,
        grid.serve,
        {"generators": len(grid.generators), "areas": len(grid.areas), "lines": len(grid.lines)},
        tuple(g.name for g in grid.generators if g.costs is None),
        _warnings(grid),
    )


def _warnings(grid: Grid) -> tuple[str, ...]:
    named = {g.area for g in grid.generators}
    closed = {line.name for line in grid.lines if line.units == 0}
    findings = {
        "no generator may serve": [area.name for area in grid.areas if area.name not in named],
        "too slow to couple within the horizon": [g.name for g in grid.generators if g.delay >= grid.horizon],
        "on a line of 0 units": [g.name for g in grid.generators if g.line in closed],
        "never available": [
            g.name for g in grid.generators if g.costs and all(cost is None for cost in g.costs.fixed)
        ],
    }
    return tuple(f"{finding}: {list_names(names)}" for finding, names in findings.items() if names)
