"""Moving the prices until the best mix meets the bound that the generators' answers prove."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coordinator_free.solvers.market.auction.case import Case, Point
from coordinator_free.solvers.market.auction.desk import Desk, Steps
from coordinator_free.solvers.market.auction.master import Master, Mix
from coordinator_free.solvers.market.auction.roster import Roster
from coordinator_free.solvers.market.wire import GIVEN, Floats, unpack_bids

_WIDEST = 1e6  # times the usual price: a row that this cannot balance counts as one that nothing can
_NARROWEST = 1e-4


class Goal(NamedTuple):
    tolerance: Callable[[float], float]  # between the mix and the best prices' value
    enough: Callable[[float], bool]  # with so much left to gain; then a real mix will do
    cutoff: float = math.inf  # a mix that costs this much is of no use
    narrowest: float = _NARROWEST  # the box, as a share of the usual price
    prove: bool = False  # whether all must answer the last prices, so that their value is a bound
    patient: bool = False  # whether a slow generator's answer to them is waited for


class Pricing:
    def __init__(
        self, desk: Desk, master: Master, drawers: Collection[int], check: Callable[[], None]
    ) -> None:
        self.desk, self.master, self._drawers, self._check = desk, master, drawers, check
        self.usual = np.ones(master.side.columns.shape)  # a usual price, for each channel and slot
        self._roster = Roster(desk.ranks, len(desk.grid.generators))
        self._news = 0  # answers with a plan that the master had not heard

    def converge(self, case: Case, goal: Goal) -> Steps[Mix | None]:
        """A real mix. None: there is none under the cutoff."""
        master = self.master
        master.restrict(case.modes, case.served)
        refills = [self._outdated(case), self.desk.ranks]
        pushes, stalled, reminded = np.zeros(case.width.shape), False, None
        while case.bound < goal.cutoff:
            mix = master.solve(case.centre.prices, case.width, self._check)
            if mix is None:  # the plans that this case needs have not been heard, or have been dropped
                if not refills:
                    case.bound = math.inf
                    break
                yield from self._ask_again(case, refills.pop(0), wait=True)
                continue
            centre, hoped = case.centre, mix.value - case.centre.value
            close, stalled = stalled or hoped <= goal.tolerance(mix.value), False
            done = mix.real and (close or (math.isfinite(hoped) and goal.enough(hoped)))
            hopeless = centre.value >= goal.cutoff
            # The centre's value is partly a guess until all have answered it.
            in_doubt = goal.prove if done or hopeless else close
            wait = done and goal.patient
            if centre.unheard.any() and (wait or (in_doubt and centre is not reminded)):
                yield from self._ask_again(case, np.flatnonzero(centre.unheard).tolist(), wait)
                reminded = case.centre
            elif hopeless:
                break
            elif done:
                case.mix = mix
                return mix
            elif close:
                if not self._widen(case, mix):
                    break
            else:
                news = self._news
                point = yield from self._ask(case, mix, goal.prove)
                stalled = news == self._news and not point.unheard.any()
                pushes = self._move(case, mix, point, pushes)
                case.width = np.maximum(case.width, goal.narrowest * self.usual)
                if (np.abs(case.centre.prices) > _WIDEST * self.usual).any():
                    break
                master.drop_idle()
        return None

    def _widen(self, case: Case, mix: Mix) -> bool:
        short = np.abs(mix.shortfall) > 0
        case.width = case.width * np.where(short, 4, 1.5)
        return bool((case.width < _WIDEST * self.usual)[short].any())

    def _move(self, case: Case, mix: Mix, point: Point, pushes: Floats) -> Floats:
        """A trust region: the box follows a gain, and grows where prices keep pushing against one side.

        `pushes` counts the steps in a row on which they have, with the side as its sign.
        """
        hoped, gained = mix.value - case.centre.value, point.value - case.centre.value
        side = np.sign(mix.shortfall) * (np.abs(mix.shortfall) > 1e-7)
        if not math.isfinite(hoped):
            case.centre = point
            return pushes
        if gained > 0.01 * hoped:
            case.centre, again = point, side * pushes
            growth = np.where(
                again > 0, 1.2 + 0.4 * again, np.where(again < 0, 0.6, np.where(side == 0, 0.9, 1))
            )
            if gained > 0.9 * hoped:  # the known plans foretold it well, so the box was only in the way
                growth = np.where(side == 0, 1, np.maximum(growth, 3))
            case.width, pushes = case.width * growth, np.where(again > 0, pushes + side, side)
        elif gained < -0.5 * hoped:
            case.width = case.width * 0.6
        return pushes

    def _outdated(self, case: Case) -> list[int]:
        """Those whose answer to the centre's prices was given under other restrictions."""
        then = case.centre.modes
        return [rank for rank in {*case.modes, *then} if case.modes.get(rank) is not then.get(rank)]

    def _ask(self, case: Case, mix: Mix, proving: bool) -> Steps[Point]:
        unheard = np.zeros(len(mix.worth), dtype=bool)
        unheard[list(self.desk.ranks)] = True
        point = Point(mix.prices, mix.grid_value, mix.worth.copy(), unheard, case.modes)
        outdated = self._renew_centre(case, ())
        ranks = self._roster.choose(proving) if math.isfinite(case.centre.value) else self.desk.ranks
        points = {rank: [point] for rank in ranks} | {rank: [point, case.centre] for rank in outdated}
        yield from self._hear(case, points, (), mix)
        if not self.desk.ranks:
            case.bound = max(case.bound, point.value)
        return point

    def _ask_again(self, case: Case, ranks: Collection[int], wait: bool) -> Steps[None]:
        """The centre's prices, to those who have something new to say to them."""
        ranks = self._renew_centre(case, ranks)
        yield from self._hear(case, {rank: [case.centre] for rank in ranks}, ranks if wait else (), None)

    def _renew_centre(self, case: Case, ranks: Collection[int]) -> list[int]:
        """Other cases may share the centre, so it is copied before these and the outdated answer anew."""
        old, ranks = case.centre, sorted({*ranks, *self._outdated(case)})
        if ranks:
            case.centre = replace(old, floors=old.floors.copy(), unheard=old.unheard.copy(), modes=case.modes)
            case.centre.unheard[ranks] = True
        return ranks

    def _hear(
        self, case: Case, points: dict[int, list[Point]], needed: Collection[int], mix: Mix | None
    ) -> Steps[None]:
        master, desk, channels = self.master, self.desk, self.master.side.channels
        faced = {id(point): point for each in points.values() for point in each}
        tables = {key: channels.faced(point.prices) for key, point in faced.items()}
        wishes = self._wishes(mix) if mix else {}
        packed: dict[tuple[int, ...], bytes] = {}
        requests = {}
        for rank, each in points.items():
            tariff, modes, wish = channels.tariff_of[rank], case.modes.get(rank), wishes.get(rank)
            key = (tariff, id(modes), id(wish), *map(id, each))
            if key not in packed:
                own = np.array([tables[id(point)][tariff] for point in each])
                packed[key] = desk.question(own, master.weight, modes, wish)
            requests[rank] = packed[key]

        def listener(rank: int, payload: bytes) -> None:
            bids = unpack_bids(payload, desk.grid.horizon)
            self._news += any([master.add(rank, bid) for bid in bids])  # noqa: C419 - each must be added
            if not bids:
                case.bound = math.inf
            elif mix:
                self._roster.heard(rank, mix.worth[rank] - bids[0].floor)
            for point, bid in zip(points[rank], bids, strict=False):
                point.floors[rank], point.unheard[rank] = bid.floor, False
                if not point.unheard.any():
                    case.bound = max(case.bound, point.value)

        yield from desk.ask(requests, needed, listener)

    def _wishes(self, mix: Mix) -> dict[int, Floats]:
        """For each that can draw: its part in the mix, and what its channel still lacks."""
        channels = self.master.side.channels
        wishes = {
            r: mix.shortfall[channels.of_tariff[channels.tariff_of[r], GIVEN]].copy() for r in self._drawers
        }
        for leg, weight in mix.shares if wishes else ():
            if leg.rank in wishes:
                wishes[leg.rank][leg.slots] += weight * leg.mw
        return wishes
