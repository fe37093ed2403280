"""The answer to an input, as JSON."""

import json
from datetime import UTC, datetime

from coordinator_free.files.input_message import input_id

ACKNOWLEDGEMENT_FORMAT = 1


def acknowledgement(payload: bytes, refusal: str) -> bytes:
    document = {
        "format": ACKNOWLEDGEMENT_FORMAT,
        "id": input_id(payload),
        "accepted": not refusal,
        "reason": refusal,
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
    }
    return json.dumps(document).encode()
