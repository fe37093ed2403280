"""The cheapest ways to change an optimal schedule of a restricted grid while serving as many.

The schedule is a least-cost maximum flow from demands to line slots. Every other schedule that serves as
many differs from it by cycles in the residual network, none of them negative. So the cheapest schedule
with one thing changed is the shortest cycle through that thing.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice, Schedule

_Node = tuple[str, int]
_SOURCE, _SINK = ("source", 0), ("sink", 0)


class Exchange(NamedTuple):
    off: tuple[Choice, ...]
    on: tuple[Choice, ...]

    @property
    def cost_change(self) -> int:
        return sum(choice.cost for choice in self.on) - sum(choice.cost for choice in self.off)


class _Step(NamedTuple):
    tail: _Node
    head: _Node
    length: int = 0
    choice: Choice | None = None


class Exchanges:
    """Of a part of the horizon that no rule ties to the rest: all of it, or one slot under `every-slot`."""

    def __init__(self, ground: GroundSet, options: list[Choice], on: set[int]) -> None:
        self.ground = ground
        self.options: dict[int, list[Choice]] = defaultdict(list)  # by demand
        self.holder: dict[int, Choice] = {}  # by demand
        self.users: dict[int, list[Choice]] = defaultdict(list)  # by line slot
        self._into: dict[_Node, list[_Step]] = defaultdict(list)
        steps = []
        for option in options:
            demand, line_slot = self._ends(option)
            self.options[demand[1]].append(option)
            if option.element in on:
                self.holder[demand[1]] = option
                self.users[line_slot[1]].append(option)
                steps.append(_Step(line_slot, demand, -option.cost, option))
            else:
                steps.append(_Step(demand, line_slot, option.cost, option))
        for number in self.options:
            demand = ("demand", number)
            steps.append(_Step(demand, _SOURCE) if number in self.holder else _Step(_SOURCE, demand))
        for number in dict.fromkeys(ground.line_slot(option.element) for option in options):
            if len(self.users[number]) < ground.capacity(number):
                steps.append(_Step(("line slot", number), _SINK))
            if self.users[number]:
                steps.append(_Step(_SINK, ("line slot", number)))
        for step in steps:
            self._into[step.head].append(step)

    def to_run(self, options: list[Choice]) -> list[Exchange | None]:
        """For each of these options of one demand, all off. None: it would serve fewer, or cannot run."""
        demand, _ = self._ends(options[0])
        paths = self._paths_to(demand)
        return [self._follow(paths, self._ends(option)[1], demand, on=(option,)) for option in options]

    def to_do_without(self, choice: Choice) -> Exchange | None:
        """With this choice's generator gone, at whatever start."""
        demand, line_slot = self._ends(choice)
        paths = self._paths_to(line_slot, without=self.ground.owner(choice.element))
        return self._follow(paths, demand, line_slot, off=(choice,))

    def to_serve(self, demand: int) -> Exchange | None:
        """An unmet demand, in place of another."""
        return self._follow(self._paths_to(_SOURCE), ("demand", demand), _SOURCE)

    def _ends(self, option: Choice) -> tuple[_Node, _Node]:
        element = option.element
        return ("demand", self.ground.demand(element)), ("line slot", self.ground.line_slot(element))

    def _paths_to(self, goal: _Node, without: int | None = None) -> dict[_Node, _Step]:
        """Each node's first step on its shortest path: Bellman-Ford on (cost, hops)."""
        labels, first_steps = {goal: (0, 0)}, {}
        queue, queued = deque([goal]), {goal}
        while queue:
            queued.remove(head := queue.popleft())
            length, hops = labels[head]
            for step in self._into[head]:
                if step.choice is not None and self.ground.owner(step.choice.element) == without:
                    continue
                label = (length + step.length, hops + 1)
                if step.tail not in labels or label < labels[step.tail]:
                    labels[step.tail], first_steps[step.tail] = label, step
                    if step.tail not in queued:
                        queued.add(step.tail)
                        queue.append(step.tail)
        return first_steps

    @staticmethod
    def _follow(
        paths: dict[_Node, _Step],
        node: _Node,
        goal: _Node,
        off: tuple[Choice, ...] = (),
        on: tuple[Choice, ...] = (),
    ) -> Exchange | None:
        if node not in paths:
            return None
        changes = {"line slot": list(off), "demand": list(on)}
        while node != goal:
            if (step := paths[node]).choice is not None:
                changes[step.tail[0]].append(step.choice)
            node = step.head
        return Exchange(tuple(changes["line slot"]), tuple(changes["demand"]))


def parts_of(optimum: Schedule) -> Iterator[Exchanges]:
    """One for the horizon or, under `every-slot`, one for each slot."""
    grid, ground = optimum.grid, GroundSet(optimum.grid)
    options: list[list[Choice]] = [[] for _ in range(ground.demands_per_area)]
    for rank, generator in enumerate(grid.generators):
        for element, cost in ground.priced(rank, generator.costs).items():
            options[ground.demand(element) % ground.demands_per_area].append(Choice(element, cost))
    on = {choice.element for choice in optimum.choices}
    return (Exchanges(ground, part, on) for part in options)
