"""The convener's beats: to everyone on time, and again to those who seem to have missed something."""

from coordinator_free.protocol.agreement.ballot import OpenBallot
from coordinator_free.protocol.agreement.lease import LeaseBook
from coordinator_free.protocol.agreement.liveness import Liveness
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Beat
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.settings import SILENT_BEATS

_BEATS_TO_VOUCH = 3  # one to be answered, one to show a majority after that, and one to say so


class Heartbeat:
    def __init__(self, context: Context, liveness: Liveness, leases: LeaseBook) -> None:
        self._context = context
        self._liveness = liveness
        self._leases = leases
        self._vouched: tuple[tuple[int, int], ...] = ()
        # Leases have run down while it took over, so its first beats come quickly.
        self.hurried = _BEATS_TO_VOUCH if context.ground.grid.lease_s else 0
        self._wind()
        context.beats += 1  # so that a reminder never bears the number of an earlier term's beat

    def _wind(self) -> None:
        context = self._context
        self.due_at = context.now + context.settings.beat_s / (4 if self.hurried else 1)

    def send(self, ballot: OpenBallot) -> None:
        context = self._context
        context.beats += 1
        self.hurried = max(0, self.hurried - 1)
        self._wind()
        self._vouched = self._leases.next_beat(context.beats)
        beat = self._beat(ballot)
        context.broadcast(beat)
        for rank in self._liveness.overdue():  # a second chance, so that loss does not pass for silence
            context.send(rank, beat)

    def repeat(self, ballot: OpenBallot) -> None:
        """The last beat again, with the ballot's present stage."""
        self._context.broadcast(self._beat(ballot))

    def remind(self, ballot: OpenBallot) -> None:
        context = self._context
        # A first roll call waits for everyone, also for an agent whose presence was lost on the way.
        expected = ballot.waiting if ballot.stage == "roll-call" else self._liveness.online.keys()
        if not (late := sorted(ballot.waiting & expected)):
            ballot.reminders.rest()
            return
        ballot.reminders.remind(context.now, context.settings.beat_s)
        beat = self._beat(ballot)
        for rank in late:
            context.send(rank, beat)

    def _beat(self, ballot: OpenBallot) -> Beat:
        return Beat(
            ballot=ballot.number,
            terms=ballot.terms,
            number=self._context.beats,
            stage=ballot.stage,
            waiting=bits_of(ballot.waiting) if ballot.stage in ("roll-call", "release") else 0,
            hears=self._liveness.followers,
            # Under a lease a successor must step in on time, however slow the machine.
            patience=SILENT_BEATS + (0 if ballot.terms.lease_s else self._liveness.slack),
            vouched=self._vouched,
        )
