"""Fetches frames, each once."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from aginao.nao.body import Frame
from aginao.nao.robot.connection_thread import ConnectionThread, Context
from aginao.nao.robot.handles import VIDEO, YUV422, clear_handles, new_handle
from aginao.nao.robot.link import Link, Refused

_EARLY = 0.95  # of a period, so that polling keeps in step with a camera whose clock runs ahead
_AGAIN_S = 0.006
_SLOWEST_BYTES_PER_S = 500_000
_MEASURED_S = 3.0  # the frame rate is judged over this long
_SENSOR_HZ = 30  # lower rates leave out some of its frames
SLOW_SHARE = 0.6  # of the rate asked for
CABLE_ADVICE = "without --move, use a cable rather than WiFi"
SLOW_ADVICE = f"{CABLE_ADVICE}, or a smaller --size; with it, only the smaller size"


class Camera(ConnectionThread):
    def __init__(self, context: Context, size: tuple[int, int]) -> None:
        super().__init__(context)
        self.frames: deque[Frame] = deque(maxlen=2)
        self.count = 0
        self._size, self._bytes = size, 2 * size[0] * size[1]
        self._patience_s = self.settings.deadline_s + self._bytes / _SLOWEST_BYTES_PER_S
        self._stamp: Any = None
        self._seen_s = (
            self._repeated_s
        ) = -math.inf  # when the latest frame came, and was last asked for again
        self._missed = 0.0

    @property
    def missed(self) -> int:
        """Frames that the robot made, and that were never fetched."""
        return int(self._missed)

    def serve(self, link: Link) -> None:
        self.ledger["filming"] = True
        handle = new_handle(link, self.context.name, self.settings.camera, self._size, self.settings.fps)
        due_s = seen_s = since_s = time.monotonic()
        counted = self.count
        while not self.closing.wait(max(0.0, due_s - time.monotonic())):
            asked_s = time.monotonic()
            if self._take(link.call(VIDEO, "getImageRemote", handle, within_s=self._patience_s), asked_s):
                seen_s, due_s = time.monotonic(), asked_s + _EARLY / self.settings.fps
            elif asked_s > seen_s + self._patience_s + 1 / self.settings.fps:
                raise Refused("its frames are missing, repeated or of the wrong size")
            else:
                due_s = asked_s + max(_AGAIN_S, (asked_s - seen_s) / 8)
            if asked_s > since_s + _MEASURED_S:
                self._judge((self.count - counted) / (asked_s - since_s))
                since_s, counted = asked_s, self.count
        clear_handles(link, self.context.name)
        self.ledger["filming"] = False

    def _take(self, image: Any, asked_s: float) -> bool:
        if not self._is_whole(image):
            self.ledger["bad_frames"] += 1
            return False
        if image[4:6] == self._stamp:
            self.ledger["repeated_frames"] += 1
            self._repeated_s = asked_s
            return False
        now_s = time.monotonic()
        if self._stamp:
            self._count_missed(image[4:6], now_s)
        self._stamp, self._seen_s = image[4:6], now_s  # only its steps count: that clock can be years off
        pixels = np.frombuffer(image[6], np.uint8).reshape(self._size[1], self._size[0], 2)
        self.frames.append(Frame(now_s, pixels))
        self.count += 1
        return True

    def _count_missed(self, stamp: Any, now_s: float) -> None:
        gap_s = (stamp[0] - self._stamp[0]) + (stamp[1] - self._stamp[1]) / 1e6
        if not 0 < gap_s < now_s - self._seen_s + self.settings.deadline_s:  # its clock has been set
            gap_s = now_s - self._seen_s
        made = round(gap_s * _SENSOR_HZ) * self.settings.fps / _SENSOR_HZ
        if (lasted_s := self._repeated_s - self._seen_s) > 1 / self.settings.fps:  # slower than was asked
            made = max(round(gap_s / lasted_s), 1)
        self._missed = max(self._missed + made - 1, self.missed)

    def _is_whole(self, image: Any) -> bool:
        return (
            isinstance(image, list | tuple)
            and len(image) > 6
            and all(isinstance(part, int) for part in image[4:6])
            and (image[0], image[1], image[3]) == (*self._size, YUV422)
            and isinstance(image[6], bytes | bytearray)
            and len(image[6]) == self._bytes
        )

    def _judge(self, fps: float) -> None:
        if fps < SLOW_SHARE * self.settings.fps:
            self.warn("slow", f"only {fps:.1f} frames/s arrive from the robot; {SLOW_ADVICE}", math.inf)
