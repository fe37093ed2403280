"""Topics. The sender's name is always the last level, so that the broker's ACL can prove it."""

from typing import NamedTuple, cast, get_args
from urllib.parse import quote, unquote

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.codec import Address, Channel

_CHANNELS = frozenset(get_args(Channel))


def level(name: str) -> str:
    """A name as one topic level: percent-encoded, so that `/`, `+` and `#` stay text."""
    return quote(name, safe="")


class Origin(NamedTuple):
    channel: Channel
    name: str  # the sender's, or for a command the recipient's


class Topics:
    def __init__(self, ground: GroundSet, prefix: str) -> None:
        self._ground = ground
        self.root = f"{prefix}/{level(ground.grid.name)}"

    def _name(self, rank: int) -> str:
        return level(self._ground.grid.generators[rank].name)

    def _audience(self, address: Address) -> str:
        grid = self._ground.grid
        match address.channel:
            case "to":
                return f"{self.root}/to/{self._name(address.target)}"
            case "line":
                return f"{self.root}/line/{level(grid.lines[address.target].name)}"
            case "area":
                return f"{self.root}/area/{level(grid.areas[address.target].name)}"
        return f"{self.root}/{address.channel}"

    def topic(self, address: Address, sender: int) -> str:
        return f"{self._audience(address)}/{self._name(sender)}"

    def from_anyone(self, address: Address) -> str:
        return f"{self._audience(address)}/+"

    def command(self, rank: int) -> str:
        return self.topic(Address("command"), rank)

    def setpoint(self, rank: int) -> str:
        return f"{self.root}/setpoint/{self._name(rank)}"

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
