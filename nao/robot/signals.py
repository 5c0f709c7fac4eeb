"""Tones and lights."""

from aginao.nao.commands import Light, Tone, actuator_of
from aginao.nao.robot.connection_thread import ConnectionThread, Context
from aginao.nao.robot.link import Link, Refused
from aginao.nao.robot.microphones import AUDIO
from aginao.nao.robot.orders import Orders

_LOOK_S = 0.05
_FADE_S = 0.02  # the call lasts as long
_CENTRE = 0


class Signals(ConnectionThread):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.orders: Orders[Tone | Light] = Orders(context)
        self._lit: set[str] = set()

    def serve(self, link: Link) -> None:
        while not self.closing.is_set():
            if (order := self.orders.take(_LOOK_S)) and not self.ledger.halted:
                try:
                    self._send(link, order)
                except Refused as error:
                    self.context.undone.append(actuator_of(order))
                    self.warn(type(order).__name__, f"a tone or light was refused: {error}")
        for group in sorted(self._lit):
            link.attempt("ALLeds", "reset", group)

    def _send(self, link: Link, order: Tone | Light) -> None:
        if isinstance(order, Tone):
            gain = int(100 * order.gain)
            link.call(AUDIO, "playSine", round(order.frequency_hz), gain, _CENTRE, order.duration_s)
        else:
            self._lit.add(order.group)
            link.call("ALLeds", "fadeRGB", order.group, int.from_bytes(bytes(order.rgb), "big"), _FADE_S)
