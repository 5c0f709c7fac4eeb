"""What the learner has published of names, for any process to read."""

import math
from typing import Any

from aginao.shm.channels import Channels
from aginao.shm.labels import decoded


def published(channels: Channels) -> dict[str, Any]:
    """As plain values."""
    notice = channels.naming.read()
    row, column = notice["place"].tolist()
    return {
        "names": decoded(notice["names"]) or [],
        "being_taught": decoded(notice["being_taught"]),
        "name": (name := decoded(notice["name"])),
        "confidence": round(float(notice["confidence"]), 3),
        "where": None if name is None or math.isnan(row) else [int(row), int(column)],
    }
