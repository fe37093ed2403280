"""Some slots of a general grid as one program, with what it is to minimise."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.program import Program, Terms
from coordinator_free.solvers.rows.plant_rows import PlantRows
from coordinator_free.solvers.rows.shared_rows import SlotRows
from coordinator_free.solvers.rows.unit import Slack, Unit


class Aim(Enum):
    ALL = auto()  # serve every area
    MOST = auto()  # serve as many as can be
    NEAREST = auto()  # likewise, and give up the rules and targets that cannot be kept
    UNBALANCED = auto()  # likewise, and let the output that silent holders keep go unmatched


class Model:
    def __init__(
        self, power: Power, slots: range, kept: Mapping[int, Sequence[Choice]], slack_w: int, aim: Aim
    ) -> None:
        """`kept` is by slot. Each amount in it may be off by `slack_w`, since it is in whole watts."""
        grid, self.power = power.grid, power
        self.program = program = Program()
        self.slack = slack = Slack() if aim in (Aim.NEAREST, Aim.UNBALANCED) else None
        self.plants = {
            rank: PlantRows(program, grid, rank, generator.costs, slack)
            for rank, generator in enumerate(grid.generators)
            if generator.costs
        }
        plants = list(self.plants.values())
        self.slots = [
            SlotRows(
                program,
                power,
                slot,
                plants,
                kept.get(slot, ()),
                slack_w,
                aim is Aim.ALL,
                slack,
                unbalanced=aim is Aim.UNBALANCED,
            )
            for slot in slots
        ]
        if not grid.has_plants:  # where a program spans several slots, `serve` is "once"
            for columns in zip(*(rows.served for rows in self.slots), strict=True):
                program.row([(column, 1) for column in columns], most=1)
        self.served = [column for rows in self.slots for column in rows.served]
        self.shed: Terms = [(column, 1) for rows in self.slots for column in rows.shed.values()]
        self.imbalance: Terms = [
            (c, 1) for rows in self.slots for terms in rows.unmatched.values() for c, _ in terms
        ]
        self.cost: Terms = [term for plant in plants for term in plant.cost]
        self.cost += (term for rows in self.slots for term in rows.shed_cost)

    @property
    def units(self) -> list[tuple[int, Unit]]:
        """Each with its slot."""
        return [(rows.slot, unit) for rows in self.slots for unit in rows.units]
