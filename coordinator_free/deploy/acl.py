"""Who may read and write which topics, as a Mosquitto ACL file.

Every rule is a literal `topic` line. A `pattern` would expand the %c in a percent-encoded name.
"""

from collections.abc import Iterable

from coordinator_free.deploy.names import OPERATOR, VIEWER
from coordinator_free.deploy.plan import Plan

_HEAD = """\
# Written by `cfree deploy`. A topic's last level is its sender, so each agent can speak only as itself.
# Commands are the operator's alone: their last level is the recipient.
"""


def acl_text(plan: Plan) -> str:
    topics = plan.topics

    def anyones(*channels: str) -> list[str]:
        return [f"{topics.root}/{channel}/+" for channel in channels]

    watched = anyones("status", "all", "presence", "setpoint", "ack/+")
    operated = anyones("command", "setpoint", "input/+")  # an eviction ends a setpoint
    users = [
        _user(OPERATOR, dict.fromkeys([*watched, *anyones("reply"), *operated]), operated),
        _user(VIEWER, watched, []),
    ]
    audiences = ("all", "to/+", "line/+", "area/+", "presence", "status", "setpoint", "reply")
    for rank, generator in enumerate(plan.grid.generators):
        inbox = [topic for topic in topics.inbox(rank) if not topic.startswith(f"{topics.root}/presence/")]
        inbox += [*anyones("presence"), topics.setpoint(rank), *topics.inputs(rank)]
        outbox = [f"{topics.root}/{audience}/{topics.level(generator.name)}" for audience in audiences]
        if plan.grid.timed:
            outbox += [topics.ack("generator", generator.name), *anyones("ack/area")]
        users.append(_user(plan.labels[rank], inbox, outbox))
    for user, kind, name in plan.feeders:
        setpoint = [topics.setpoint(plan.grid.ranks[name])] if kind == "generator" else []
        own = topics.input(kind, name)  # which it reads too, since only an echo shows that it was let through
        users.append(_user(user, [*setpoint, own, topics.ack(kind, name)], [own]))
    return "\n".join([_HEAD, *users])


def _user(name: str, reads: Iterable[str], writes: Iterable[str]) -> str:
    rules = [*(f"topic read {topic}" for topic in reads), *(f"topic write {topic}" for topic in writes)]
    return "\n".join([f"user {name}", *rules, ""])
