"""The parts of execution, one by one."""

import math

import pytest

from coordinator_free.grid.costs import Costs
from coordinator_free.protocol.agreement.probation import Probation
from coordinator_free.protocol.execution.bench import Bench
from coordinator_free.protocol.execution.clock import GridClock
from coordinator_free.protocol.execution.cost_desk import CostDesk
from coordinator_free.protocol.execution.plan import Plan, Stage
from coordinator_free.protocol.execution.plant import Plant
from coordinator_free.protocol.execution.setpoint import Duty, Setpoint
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.operating import SetCosts
from tests.support.lone import START, context_of


def holdings(*slots, cost=0):
    return tuple(Holding(0, slot, cost) for slot in slots)


class Commanded:
    def __init__(self):
        self.context = context_of()
        self.plant = Plant(self.context)

    def aim(self, *slots):
        self.plant.aim(Setpoint(1, holdings(*slots)))
        return self.command()

    def command(self):
        """The slots of the command that starts now, if one does."""
        self.context.output.setpoint = None
        self.plant.advance()
        return (setpoint := self.context.output.setpoint) and [holding.slot for holding in setpoint.holdings]

    @property
    def held(self):
        return [holding.slot for holding in self.context.journal.held]


def test_commands_go_one_at_a_time_and_the_journal_covers_all_that_may_run():
    site = Commanded()
    assert not site.plant.actuated(False) and site.plant.failures == 0
    assert (site.aim(0), site.aim(1), site.held, site.plant.deadline) == ([0], None, [0, 1], math.inf)
    assert not site.plant.actuated(False)  # it is no longer what is wanted
    assert (site.command(), site.held, site.plant.stuck) == ([1], [0, 1], True)
    assert not site.plant.actuated(True)
    assert (site.command(), site.held, site.plant.stuck, site.aim(1)) == (None, [1], False, None)


def test_a_failed_command_is_tried_again_ever_later_but_a_new_one_at_once():
    site, waits = Commanded(), []
    site.aim(0)
    for _ in range(7):
        assert site.plant.actuated(False) and site.aim(0) is None and not site.plant.stuck
        waits.append(site.plant.deadline - site.context.now)
        site.context.now = site.plant.deadline
        assert site.command() == [0]
    assert waits == [1, 2, 4, 8, 16, 30, 30]
    site.plant.actuated(False)
    assert site.aim() == [] and site.plant.failures == 8


@pytest.mark.parametrize(("first", "failures"), [((), 0), ((1,), 1)])
def test_a_start_is_judged_by_its_own_commands(first, failures):
    site = Commanded()
    site.aim(*first)
    site.plant.actuated(False)
    site.aim(0)
    assert site.plant.failures == failures


def test_a_plant_in_doubt_is_left_alone_until_it_is_aimed_again():
    site = Commanded()
    site.aim(0)
    site.plant.doubt()  # the command under way may already have done its part
    site.plant.actuated(True)
    assert site.command() == [0]
    site.plant.actuated(True)
    assert site.aim(0) is None
    site.plant.doubt()
    assert (site.command(), site.held, site.aim(0)) == (None, [0], [0])
    site.plant.actuated(True)
    site.plant.forget_state()
    assert site.command() == [0]


@pytest.mark.parametrize(("on", "held"), [(True, [7]), (False, [7, 8])])
def test_a_plant_that_does_not_obey_holds_the_slots_into_which_it_runs_on(on, held):
    site = Commanded()
    site.aim(5)
    site.plant.actuated(False)
    ahead = holdings(7) * on
    site.plant.aim(Setpoint(1, ahead, duty=Duty(7, on, 0, 0, ahead)))
    site.command()
    assert site.held == held


def test_the_bench_doubles_up_to_an_hour_and_starts_again_after_a_success():
    bench, waits = Bench(context := context_of()), []
    for _ in range(8):
        bench.sit()
        waits.append(bench.deadline - context.now)
        context.now = bench.deadline
        bench.advance()
        assert not bench.occupied
    bench.clear()
    bench.sit()
    assert [*waits, bench.deadline - context.now] == [60, 120, 240, 480, 960, 1920, 3600, 3600, 60]


def test_set_costs_need_a_fresh_ticket_and_stand_until_the_file_changes():
    def ask(id, ticket, cost=1):
        return desk.on_set(SetCosts(id=id, ticket=ticket, costs=Costs((cost,))))

    from_file = Costs((5,), (2,))
    desk = CostDesk(context := context_of(), from_file)
    tickets = [ask("a", "").ticket]
    assert not context.output.notices
    assert ask("a", tickets[0]) == ask("a", tickets[0], 9) and desk.costs == Costs((1,), (2,))
    tickets.append(ask("b", tickets[0]).ticket)
    assert ["repeated" in context.output.notices[-2].text, "stale" in context.output.notices[-1].text] == [
        True
    ] * 2
    assert CostDesk(context, from_file).costs == Costs((1,), (2,))
    assert CostDesk(context, Costs((6,))).costs == Costs((6,))
    for id in "cd":
        assert ask(id, tickets[-1]).outcome == "accepted"
        tickets.append(ask("e", "").ticket)
        desk.reload(Costs((7,)))
        tickets.append(ask("e", "").ticket)
    assert desk.costs == Costs((7,)) and len(set(tickets)) == 6


@pytest.mark.parametrize(("ballot_s", "term_s"), [(1, 20), (15, 30)])
def test_probation_follows_two_spoilt_ballots_and_ends_after_a_steady_term(ballot_s, term_s):
    probation = Probation(context := context_of(beat_s=2))
    probation.spoiled_by(1)
    probation.committed([1], ballot_s)
    probation.spoiled_by(1)
    probation.unsteady(1)
    assert 1 not in probation and not probation.serves_out(1)
    probation.spoiled_by(1)
    context.now += 5
    probation.unsteady(1)
    context.now += term_s - 1
    assert not probation.serves_out(1)
    context.now += 1
    assert probation.serves_out(1) and 1 not in probation
    probation.spoiled_by(1)
    assert probation.set_aside == {1}
    probation.committed([1], ballot_s)
    assert not probation.set_aside


def test_the_grids_time_follows_drift_but_no_jump_until_the_others_agree():
    clock = GridClock(60)
    assert (clock.skew_s, GridClock(4).skew_s, clock.is_set) == (2, 1, False)
    assert clock.read(5000, START) == 0 and clock.is_set
    assert clock.read(5011, START + 10) == 0 and clock.instant(START + 10) == 5011
    assert clock.read(5022.25, START + 20) == 1.25 and clock.instant(START + 20) == 5021
    assert clock.is_out and 0 < clock.moment(5031) - (START + 30) < 1e-5
    assert clock.report(START + 20) == 5022.25
    for jumps in (1, 2):  # after the report, so that the convener cannot know
        clock.read(5022.25 + 30 * jumps, START + 20)
    assert clock.error_s == 61.25
    clock.correct(0)
    assert clock.error_s == 60
    clock.report(START + 20)
    for found_s, error_s in [(0.6, 0.6), (-0.5, 0)]:
        clock.correct(found_s)
        assert (clock.error_s, clock.is_out) == (error_s, bool(error_s))


def test_each_plan_applies_from_its_own_instant():
    def costs(holdings):
        return {holding.slot: holding.cost for holding in holdings}

    old = Plan(2, holdings(1, 2, 3, cost=2), 4, 15, (Stage(3, holdings(0, 1, 2, cost=1)),))
    new = Plan(3, holdings(3, 4, cost=3), 5, 30, old.between(5, 30, 10))
    assert len(new.course(5, 10)) == 5 and len(new.between(15, 99, 10)) == 2
    assert costs(new.course(5, 10)) == {0: 1, 1: 1, 2: 2, 3: 3, 4: 3}
    assert costs(new.course(15, 10)) == costs(new.ahead(12, 10)) == {1: 2, 2: 2, 3: 3, 4: 3}
    assert old.between(15, 20, 10) == (Stage(15, holdings(1, cost=2)),)
    assert old.between(5, 15, 10) == (Stage(3, holdings(0, 1, cost=1)),)
    assert old.between(20, 20, 10) == ()
    assert costs(old._replace(holdings=()).ahead(3, 10)) == {0: 1, 1: 1, 2: 1}
    assert old._replace(holdings=()).ahead(15, 10) == ()
    released = new.keeping({(0, 1), (0, 4)})
    assert (costs(released.course(5, 10)), released.whole) == ({1: 1, 4: 3}, False)


def test_a_setpoint_that_needs_a_command_is_no_renewal():
    assert not Setpoint(2, (Holding(0, 0, 5),), 9).renews(Setpoint(1, (), 5))


def test_a_renewal_goes_out_only_for_a_new_end_to_what_was_last_commanded():
    site = Commanded()
    site.aim(0)
    output = site.context.output
    assert site.aim(0) is None and site.aim(1) is None and output.renewal is None
    site.plant.aim(Setpoint(1, holdings(0), until=5))
    assert site.command() is None and output.renewal.until == 5
    site.plant.actuated(True)
    assert site.aim(1) == [1] and output.renewal is None  # or the older would be published after it
