"""What a run returns."""

from dataclasses import asdict, dataclass
from typing import Any

from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.report import schedule_document


@dataclass(frozen=True)
class AgentReport:
    """The digest is that of the schedule which that agent itself reported."""

    name: str
    pid: int
    digest: str


@dataclass(frozen=True)
class Stats:
    rounds: int
    published: int
    deliveries: int
    seconds: float  # from the moment that all are connected to the last adoption


@dataclass(frozen=True)
class RunResult:
    schedule: Schedule
    agents: tuple[AgentReport, ...]
    stats: Stats

    def to_dict(self) -> dict[str, Any]:
        agents = [asdict(agent) for agent in self.agents]
        return {**schedule_document(self.schedule), "agents": agents, "stats": asdict(self.stats)}
