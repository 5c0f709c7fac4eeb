"""What the user types while a run goes on: names, in its terminal or on its page; and praise and blame."""

import codecs
import contextlib
import os
import queue
import re
import termios
from collections.abc import Iterator

import numpy as np

from aginao.errors import InputError
from aginao.pipeline.commands.keyboard import Keyboard, in_foreground
from aginao.pipeline.console.log import log
from aginao.pipeline.recognition.labelling import Label
from aginao.pipeline.recognition.teacher import Teacher
from aginao.shm.labels import MOST_LETTERS, typed
from aginao.shm.ring import Ring, count_drops, push

LESSON_S = 5.0
_ESCAPE_CODES = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|O.)")  # of arrow and function keys
_ARROWS = {"A": 1.0, "B": -1.0}  # up and down
_CANCEL, _ERASE = "\x1b\x15", "\x7f\b"


class TypedNames:
    def __init__(self, teacher: Teacher, extrinsic: bool = False) -> None:
        self._extrinsic, self._rewards = extrinsic, queue.SimpleQueue[float]()
        self.lines = queue.SimpleQueue[str]()  # any thread may add to them
        self._teacher, self._line = teacher, ""
        self._decoder = codecs.getincrementaldecoder("utf-8")("ignore")
        self._listens = False

    @contextlib.contextmanager
    def from_terminal(self) -> Iterator[None]:
        if not (os.isatty(0) and os.isatty(1)):
            yield
            return
        if in_foreground():
            termios.tcflush(0, termios.TCIFLUSH)  # what was typed ahead was meant for the shell
        self._listens = True
        with Keyboard(self.press).listening():
            yield

    def prompt(self) -> str:
        keys = "up praises, down blames; " * self._extrinsic
        return f"{keys}to teach, show a thing and type its name: {self._line}_" * self._listens

    def press(self, keys: bytes) -> None:
        text = self._decoder.decode(keys)
        for code in _ESCAPE_CODES.findall(text) if self._extrinsic else ():
            if code[1:] in _ARROWS:
                self._rewards.put(_ARROWS[code[1:]])
        for key in _ESCAPE_CODES.sub("", text):
            if key in "\r\n" and self._line.strip():
                self.lines.put(self._line)
            if key in "\r\n" + _CANCEL:
                self._line = ""
            elif key in _ERASE:
                self._line = self._line[:-1]
            elif key >= " " and len(self._line) <= MOST_LETTERS:
                self._line += key

    def send_rewards(self, ring: Ring) -> None:
        while not self._rewards.empty():
            count_drops(ring, 1 - push(ring, np.array([value := self._rewards.get()])))
            log.info("praise" if value > 0 else "blame")

    def look(self, ring: Ring, now_s: float) -> None:
        while not self.lines.empty():
            try:
                name, forgets = typed(self.lines.get())
                if forgets:
                    self._teacher.forget(ring, name)
                else:
                    self._teacher.teach(ring, Label(now_s, now_s + LESSON_S, name))
                log.info(
                    "%s",
                    f"forgot {name!r}"
                    if forgets
                    else f"teaching {name!r} for {LESSON_S:g} s; '-{name}' forgets it",
                )
            except InputError as error:
                log.warning("%s", error)
