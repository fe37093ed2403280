"""The broker's bundle, for Mosquitto 2.0 and 2.1. Its paths are relative, so it runs in any folder."""

import base64
import hashlib

from coordinator_free.deploy.acl import acl_text
from coordinator_free.deploy.certificates import certificates_alone
from coordinator_free.deploy.folder import Files, public, secret
from coordinator_free.deploy.keys import Keys, Login
from coordinator_free.deploy.plan import Plan

BROKER_IMAGE = "eclipse-mosquitto:2"
BROKER_UID = 1883

_ITERATIONS = 101  # mosquitto_passwd's own number; the passwords are random, so more would add nothing

_CONFIGURATION = """\
# Written by `cfree deploy`.

# Every interface of its container or host. Add an address to narrow it.
listener {port}

{access}
# Nagle's algorithm would hold each hop back by some 40 ms.
set_tcp_nodelay true

# Past this many messages for one client, Mosquitto drops them silently.
max_queued_messages {queue}

# Agents keep their own journals, and publish again whatever a restarted broker has forgotten.
persistence false

log_dest stderr
"""

_OPEN = """\
# INSECURE: no TLS and no passwords. Whoever reaches the port can read and command every generator.
allow_anonymous true
"""

_SECURED = """\
certfile broker.crt
keyfile broker.key
allow_anonymous false
password_file passwords
acl_file acl
"""


def broker_bundle(plan: Plan, keys: Keys) -> Files:
    """For an existing broker, only the users and the ACL that its keeper must add."""
    bundle: Files = {}
    if plan.broker is None:
        queue = max(10_000, 100 * len(plan.labels))
        access = _OPEN if plan.insecure else _SECURED
        bundle["mosquitto.conf"] = public(
            _CONFIGURATION.format(port=plan.broker_port, access=access, queue=queue)
        )
    if plan.own_users:
        bundle["acl"] = public(acl_text(plan))
        bundle["passwords"] = secret(b"".join(_entry(login, keys.salt) for login in keys.logins.values()))
    if keys.broker_pair:
        certificate, key = keys.broker_pair
        bundle |= {"broker.crt": secret(certificates_alone(certificate)), "broker.key": secret(key.content)}
    return bundle


def _entry(login: Login, seed: bytes) -> bytes:
    """A line as mosquitto_passwd writes it. The salt is derived, so that a second deploy changes nothing."""
    user = login.username.encode()
    salt = hashlib.sha256(seed + user).digest()[:12]
    digest = hashlib.pbkdf2_hmac("sha512", login.password.encode(), salt, _ITERATIONS)
    return b"%b:$7$%d$%b$%b\n" % (user, _ITERATIONS, base64.b64encode(salt), base64.b64encode(digest))
