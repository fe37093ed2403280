"""Who is subscribed to what, and what is retained."""

from collections.abc import Iterable

from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.simulation.host import Host


class Broker:
    def __init__(self) -> None:
        self.retained: dict[Host, tuple[str, Presence]] = {}  # with the incarnation that sent it
        self._watching: dict[Host, Host | str | None] = {}
        self._watchers: dict[Host | str | None, dict[Host, None]] = {}

    def subscribers(self, sender: Host, address: Address) -> Iterable[Host]:
        peers = sender.peers
        match address.channel:
            case "all":
                return peers
            case "to":
                return [peers[address.target]]
            case "line":
                return [peers[rank] for rank in sender.ground.on_line[address.target]]
            case "area":
                return [peers[rank] for rank in sender.ground.in_area[address.target]]
            case "presence":
                return {sender: None} | self._watchers.get("everyone", {}) | self._watchers.get(sender, {})
        return []

    def watch(self, host: Host, whom: int | str | None) -> bool:
        """Follow the presence of one rank, or of "everyone". Returns whether that is a change."""
        new, old = host.peers[whom] if isinstance(whom, int) else whom, self._watching.get(host)
        if new == old:
            return False
        self._watchers.get(old, {}).pop(host, None)
        self._watchers.setdefault(new, {})[host] = None
        self._watching[host] = new
        return True

    def retained_for(self, host: Host) -> list[tuple[Host, tuple[str, Presence]]]:
        if isinstance(whom := self._watching.get(host), Host):
            return [(whom, self.retained[whom])] if whom in self.retained else []
        return list(self.retained.items()) if whom else []
