"""An agent's way to the others, through one broker or several.

uplink.py      the one door: messages out to every broker, and each message in once
outbox.py      what is sent, and by which links
link.py        one broker: the connection that the protocol talks on
shelf.py       one broker: a second connection, for all that a broker may be slow over
setpoints.py   keeping the retained setpoint true on each broker
twins.py       making sure that no other process has this agent's name
echo_check.py  noticing a topic that the ACL denies
"""

from cfree_agent.uplink.listener import Listener
from cfree_agent.uplink.uplink import Uplink

__all__ = ["Listener", "Uplink"]
