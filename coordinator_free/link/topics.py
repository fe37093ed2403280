"""Topics. The sender's name is always the last level, so that the broker's ACL can prove it."""

from typing import Literal, NamedTuple, cast, get_args
from urllib.parse import quote, unquote

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.codec import Address, Channel

_CHANNELS = frozenset(get_args(Channel))

InputKind = Literal["generator", "area"]


def level(name: str) -> str:
    """A name as one topic level: percent-encoded, so that `/`, `+` and `#` stay text."""
    return quote(name, safe="")


class Origin(NamedTuple):
    channel: Channel
    name: str  # the sender's, or for a command the recipient's


class Topics:
    def __init__(self, ground: GroundSet, prefix: str, escape_dots: bool = False) -> None:
        self._ground = ground
        self._dot = "%2E" if escape_dots else "."
        self.root = f"{prefix}/{self.level(ground.grid.name)}"

    def level(self, name: str) -> str:
        return level(name).replace(".", self._dot)

    def _name(self, rank: int) -> str:
        return self.level(self._ground.grid.generators[rank].name)

    def _audience(self, address: Address) -> str:
        grid = self._ground.grid
        match address.channel:
            case "to":
                return f"{self.root}/to/{self._name(address.target)}"
            case "line":
                return f"{self.root}/line/{self.level(grid.lines[address.target].name)}"
            case "area":
                return f"{self.root}/area/{self.level(grid.areas[address.target].name)}"
        return f"{self.root}/{address.channel}"

    def topic(self, address: Address, sender: int) -> str:
        return f"{self._audience(address)}/{self._name(sender)}"

    def from_anyone(self, address: Address) -> str:
        return f"{self._audience(address)}/+"

    def from_each(self, address: Address) -> list[str]:
        return [self.topic(address, rank) for rank in range(len(self._ground.grid.generators))]

    def command(self, rank: int) -> str:
        return self.topic(Address("command"), rank)

    def setpoint(self, rank: int) -> str:
        return f"{self.root}/setpoint/{self._name(rank)}"

    def input(self, kind: InputKind, name: str) -> str:
        return f"{self.root}/input/{kind}/{self.level(name)}"

    def ack(self, kind: InputKind, name: str) -> str:
        return f"{self.root}/ack/{kind}/{self.level(name)}"

    def inputs(self, rank: int) -> list[str]:
        """What an agent of a timed grid reads besides its inbox."""
        grid = self._ground.grid
        own = self.input("generator", grid.generators[rank].name)
        return [own, f"{self.root}/input/area/+"] if grid.timed else []

    def subject(self, topic: str, branch: Literal["input", "ack"]) -> tuple[InputKind, str] | None:
        """What an input, or the acknowledgement of one, is about."""
        kind, _, name = topic.removeprefix(f"{self.root}/{branch}/").partition("/")
        if topic.startswith(f"{self.root}/{branch}/") and kind in get_args(InputKind):
            return cast(InputKind, kind), unquote(name)
        return None

    def inbox(self, rank: int) -> list[str]:
        """All that an agent reads, but for others' presence."""
        addresses = [*self._groups(rank), Address("to", rank)]
        return [*map(self.from_anyone, addresses), self.command(rank), self.topic(Address("presence"), rank)]

    def shared(self, rank: int) -> list[str]:
        """Where an agent writes to several, itself among them."""
        return [self.topic(address, rank) for address in self._groups(rank)]

    def _groups(self, rank: int) -> list[Address]:
        ground = self._ground
        addresses = [Address("all")]
        if not ground.grid.general:
            addresses.append(Address("area", ground.area_of[rank]))
            if ground.grid.generators[rank].line is not None:
                addresses.append(Address("line", ground.line_of[rank]))
        return addresses

    def origin(self, topic: str) -> Origin | None:
        channel, _, rest = topic.removeprefix(f"{self.root}/").partition("/")
        if channel not in _CHANNELS:
            return None
        return Origin(cast(Channel, channel), unquote(rest.rpartition("/")[2]))
