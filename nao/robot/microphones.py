"""Sound as the robot sends it to a service of ours, or failing that its loudness alone."""

import contextlib
import math
import queue
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from aginao.nao.body import Sound
from aginao.nao.robot.connection_thread import ConnectionThread, Context
from aginao.nao.robot.ledger import AUDIO_PATHS
from aginao.nao.robot.link import Call, Link, Lost, Missing, Refused, load_qi
from aginao.nao.robot.sound import ROBOT_RATE_HZ, Decimator, Hum, as_sides
from aginao.nao.robot.values import numbers
from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ

AUDIO = "ALAudioDevice"
ENERGY_ADVICE = "allow incoming connections from the robot on robot.listen_port (Docker: --network host)"
_ALL_CHANNELS, _INTERLEAVED = 0, 0
_SIDES = ("Left", "Right", "Front", "Rear")  # NAOqi names its channels after where a V4 had them
_POLL_S = 0.085  # the robot's own block
_BLOCKS = 16


class Microphones(ConnectionThread):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.sounds: deque[Sound] = deque(maxlen=_BLOCKS)
        self._blocks: queue.Queue[tuple[float, Any]] = queue.Queue(_BLOCKS)

    def serve(self, link: Link) -> None:
        self.ledger["audio"] = AUDIO_PATHS.index("none")
        try:
            link.service(AUDIO)
        except Missing as error:
            self.warn("deaf", f"{error}, so there is no sound", math.inf)
            self.closing.wait(self.settings.audio_wait_s)
            return
        # A new name each time, since NAOqi keeps that of a dead connection for half a minute.
        name = f"{self.context.name}_sound_{secrets.token_hex(4)}"
        self._stream(link, name)
        with contextlib.suppress(Lost):  # it may be stuck dialling
            link.attempt(AUDIO, "unsubscribe", name)
        if not self.closing.is_set():
            self._poll(link)

    def _stream(self, link: Link, name: str) -> None:
        """Returns if no sound ever comes, or the body closes."""
        until_s, decimator, heard = time.monotonic() + self.settings.audio_wait_s, Decimator(), False
        if not self._subscribe(link, name, until_s):
            return
        while not self.closing.is_set() and time.monotonic() < until_s:
            with contextlib.suppress(queue.Empty):
                arrived_s, samples = self._blocks.get(timeout=0.05)
                self.sounds.append(Sound(arrived_s, as_sides(decimator.convert(samples))))
                self.ledger["audio"], heard = AUDIO_PATHS.index("stream"), True
                until_s = time.monotonic() + self.settings.deadline_s
        if heard and not self.closing.is_set():
            with contextlib.suppress(Refused):
                link.call(AUDIO, "unsubscribe", name)
            raise Lost("the sound has stopped")

    def _subscribe(self, link: Link, name: str, until_s: float) -> bool:
        try:
            here = f"tcp://{link.own_host()}:{self.settings.listen_port}"
            link.result(Call("listen", link.session.listen(here, _async=True)))
            receiver = _receiver(self._receive)
            link.result(Call("registerService", link.session.registerService(name, receiver, _async=True)))
        except (Refused, OSError, RuntimeError):
            return False
        while not self.closing.is_set() and (left_s := until_s - time.monotonic()) > 0:
            try:
                link.call(AUDIO, "setClientPreferences", name, ROBOT_RATE_HZ, _ALL_CHANNELS, _INTERLEAVED)
                link.call(AUDIO, "subscribe", name, within_s=left_s)
                return True
            except Refused:  # NAOqi 2.8 can take seconds to find a new name
                self.closing.wait(0.25)
            except Lost:  # behind a firewall, the robot's dialling hangs
                break
        return False

    def _receive(self, channels: int, count: int, buffer: Any) -> None:
        """On a thread of qi's."""
        whole = isinstance(buffer, bytes | bytearray) and len(buffer) == 2 * channels * count > 0
        if whole and channels == MICROPHONES:
            with contextlib.suppress(queue.Full):
                self._blocks.put_nowait((time.monotonic(), np.frombuffer(buffer, "<i2").reshape(count, -1)))

    def _poll(self, link: Link) -> None:
        link.call(AUDIO, "enableEnergyComputation")
        self.ledger["audio"], hum, last_s = AUDIO_PATHS.index("energy"), Hum(), time.monotonic()
        self.warn(
            "energy",
            f"the robot cannot send sound here, so only each microphone's energy is heard; {ENERGY_ADVICE}",
            math.inf,
        )
        while not self.closing.wait(_POLL_S):
            calls = [link.begin(AUDIO, f"get{side}MicEnergy") for side in _SIDES]
            levels = numbers([link.result(call) for call in calls], MICROPHONES)
            now_s = time.monotonic()
            count = round(min(now_s - last_s, 1) * SOUND_RATE_HZ)
            self.sounds.append(Sound(now_s, as_sides(hum.make(levels, count))))
            last_s = now_s


def _receiver(receive: Callable[[int, int, Any], None]) -> object:
    qi = load_qi()

    class Receiver:
        # Untyped, the buffer would arrive as text.
        @qi.bind(qi.Void, [qi.Int32, qi.Int32, qi.Dynamic, qi.Buffer])
        def processRemote(self, channels: int, count: int, stamp: Any, buffer: Any) -> None:
            receive(channels, count, buffer)

    return Receiver()
