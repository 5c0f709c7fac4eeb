"""The microphones and the speaker."""

import collections
from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.commands import Tone
from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, method, within
from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ

_BLOCK_SAMPLES = {48000: 4096, 16000: 1365}
_DIAL_MS = 3000
_WAITING_BLOCKS = 12  # a second's worth; a client that is slower loses the oldest
_NOISE_RMS, _SHARED_NOISE = 300, 0.8  # a quiet room and the head's fan; most of its power is common to all
# The real microphones, by how far ahead and to the left they face: rear left and right, front left and right.
_CORNERS = np.array([(-1, 1), (-1, -1), (1, 1), (1, -1)]) / np.sqrt(2)
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])  # the simulator's
_TO_CORNERS = 1 / 4 + _SIDES @ _CORNERS.T / 2


class Format(NamedTuple):
    rate_hz: int = 48000
    channel: int = 0  # all four; or one, from 1
    deinterleaved: bool = False


class Listener:
    """A client's service. It gets one block at a time, so that they stay in order."""

    def __init__(self, proxy: Any, form: Format) -> None:
        self._proxy, self._form = proxy, form
        self._last: Array = np.zeros((1, MICROPHONES))
        self._samples: Array = np.zeros((0, MICROPHONES), np.int16)
        self._blocks: collections.deque[tuple[Any, ...]] = collections.deque(maxlen=_WAITING_BLOCKS)
        self._call: Any = None

    def hear(self, sound: Array, stamp: tuple[int, int]) -> None:
        rate_hz, channel, deinterleaved = self._form
        self._samples = np.concatenate([self._samples, self._resampled(sound)])
        while len(self._samples) >= (count := _BLOCK_SAMPLES[rate_hz]):
            block, self._samples = self._samples[:count], self._samples[count:]
            block = block[:, channel - 1 : channel] if channel else block
            data = (block.T if deinterleaved else block).astype("<i2").tobytes()
            start_us = stamp[0] * 10**6 + stamp[1] - (count + len(self._samples)) * 10**6 // rate_hz
            self._blocks.append((block.shape[1], count, list(divmod(start_us, 10**6)), bytearray(data)))

    def deliver(self) -> bool:
        """False once the client has gone."""
        if self._call is not None and not self._call.isFinished():
            return True
        if self._call is not None and self._call.hasError():
            return False
        try:
            if self._blocks:
                self._call = self._proxy.processRemote(*self._blocks.popleft(), _async=True)
        except RuntimeError:
            return False
        return True

    def _resampled(self, sound: Array) -> Array:
        factor = self._form.rate_hz // SOUND_RATE_HZ
        joined = np.concatenate([self._last, sound])
        self._last = joined[-1:]
        shares = np.arange(1, factor + 1)[:, None] / factor
        between = joined[:-1, None] + np.diff(joined, axis=0)[:, None] * shares
        return np.rint(between).reshape(-1, MICROPHONES).astype(np.int16)


class ALAudioDevice(Service):
    def __init__(self, robot: ServedRobot, session: Any, seed: int = 0) -> None:
        super().__init__(robot)
        self._random = np.random.default_rng(seed)
        self.listeners: dict[str, Listener] = {}
        self._session = session
        self._formats: dict[str, Format] = {}
        self._recent: Array = np.zeros((1, MICROPHONES), np.int16)
        self._measuring = False

    def tick(self) -> None:
        sound = self._at_corners(self.robot.sound)
        self._recent = np.concatenate([self._recent, sound])[-_BLOCK_SAMPLES[SOUND_RATE_HZ] :]
        if self.robot.faults.keys() & {"no-dial-back", "silent-audio"}:
            return
        for name, listener in list(self.listeners.items()):
            listener.hear(sound, self.robot.stamp())
            if not listener.deliver():
                del self.listeners[name]

    @method("v", "siii", logged=True)
    def setClientPreferences(self, name: str, rate_hz: int, channel: int, deinterleaved: int) -> None:
        if rate_hz not in _BLOCK_SAMPLES:
            raise ValueError(f"the rate must be 16000 or 48000, not {rate_hz}")
        within("the channel", channel, 0, MICROPHONES)
        self._formats[name] = Format(rate_hz, channel, bool(deinterleaved))

    @method("v", "s", logged=True, locked=False)
    def subscribe(self, name: str) -> None:
        if "no-dial-back" in self.robot.faults:
            raise ValueError(f"Can't find service: {name}")
        proxy = self._session.service(name, _async=True).value(_DIAL_MS)
        if not hasattr(proxy, "processRemote"):
            raise ValueError(f"{name} has no method processRemote")
        with self.robot.lock:
            self.listeners[name] = Listener(proxy, self._formats.get(name, Format()))

    @method("v", "s", logged=True)
    def unsubscribe(self, name: str) -> None:
        self._formats.pop(name, None)
        if self.listeners.pop(name, None) is None:
            raise ValueError(f"{name} is not subscribed")

    @method("v", logged=True)
    def enableEnergyComputation(self) -> None:
        self._measuring = True

    @method("v", logged=True)
    def disableEnergyComputation(self) -> None:
        self._measuring = False

    @method("f")
    def getLeftMicEnergy(self) -> float:
        return self._energy(0)

    @method("f")
    def getRightMicEnergy(self) -> float:
        return self._energy(1)

    @method("f")
    def getFrontMicEnergy(self) -> float:
        return self._energy(2)

    @method("f")
    def getRearMicEnergy(self) -> float:
        return self._energy(3)

    @method("v", "iiif", logged=True)
    def playSine(self, frequency_hz: int, gain: int, pan: int, duration_s: float) -> None:
        within("the frequency", frequency_hz, 1, 24000)
        within("the gain", gain, 0, 100)
        within("the pan", pan, -1, 1)
        within("the duration", duration_s, 0, 3600)
        self.robot.simulator.act(Tone(frequency_hz, gain / 100, duration_s), self.robot.now_s())

    def _at_corners(self, sound: Array) -> Array:
        shared, own = (self._random.standard_normal((len(sound), count)) for count in (1, MICROPHONES))
        noise = _NOISE_RMS * (np.sqrt(_SHARED_NOISE) * shared + np.sqrt(1 - _SHARED_NOISE) * own)
        return np.rint(sound @ _TO_CORNERS + noise).clip(-32768, 32767).astype(np.int16)

    def _energy(self, microphone: int) -> float:
        return float(np.sqrt(np.mean(self._recent[:, microphone] ** 2.0))) if self._measuring else 0.0
