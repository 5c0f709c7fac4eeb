"""A user's codelets: a builder for those that test their inputs, and what any of them is as a record."""

import functools
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Record
from aginao.errors import InputError
from aginao.shm.codelet import CODELET, MAX_CODE_BYTES, MAX_INPUTS, OPEN, Family
from aginao.stages.codelet.assembly import assemble
from aginao.stages.codelet.emitting import GUARD_BYTES, copy_guarded, unasked_inputs


class Builder:
    """Writes a codelet that tests its inputs, and passes the first on if all tests hold.

    Each method returns the builder. Input 1 is the event, and 2 to 4 are partners. A word or a constant that
    is left out is fitted to what the inputs really give.

    Args:
        counted: The partners that are one word: how many of them lie near the aim.
    """

    def __init__(self, counted: Iterable[int] = ()) -> None:
        self.counted = frozenset(counted)
        if not self.counted <= set(range(2, MAX_INPUTS + 1)):
            raise InputError(f"counted= lists partners, which are the inputs 2 to {MAX_INPUTS}")
        self._lines: list[str] = []
        self._known = {1, *self.counted}  # the inputs that are sure to be there
        self._puts_out = False

    def load(self, number: int = 1, word: int | None = None) -> Self:
        """Take a word of an input, for the tests that follow."""
        return self._read("MOV", number, word)

    def plus(self, number: int = 1, word: int | None = None) -> Self:
        """Add one. Left out, it is another of the same input, or the same of another."""
        return self._read("ADD", number, word)

    def minus(self, number: int = 1, word: int | None = None) -> Self:
        return self._read("SUB", number, word)

    def at_least(self, bound: int | None = None) -> Self:
        return self._add(f"CMPI A,{_written(bound)}", "EXITM")

    def below(self, bound: int | None = None) -> Self:
        return self._add(f"CMPI A,{_written(bound)}", "EXITP")

    def near(self, centre: int | None = None, distance: int | None = None) -> Self:
        """Less than `distance` from `centre`."""
        return self._add(f"SUBI A,{_written(centre)}", "ABS A").below(distance)

    def present(self, number: int = 2) -> Self:
        self._known.add(number)
        return self._add(f"SIZE A,var{number}", "FLAGS A", "EXITZ")

    def absent(self, number: int = 2) -> Self:
        return self._add(f"SIZE A,var{number}", "FLAGS A", "EXITNZ")

    def either(self) -> Self:
        """Input 2 or input 3 is there."""
        return self._add("SIZE A,var2", "SIZE IDX,var3", "ADD A,IDX", "EXITZ")

    def put_out(self) -> Self:
        """What was last tested becomes one more word of the output."""
        self._puts_out = True
        return self

    def __str__(self) -> str:
        return "\n".join([*self._lines, "APPENDV var1", *["APPEND A"] * self._puts_out, "RET"])

    def _read(self, mnemonic: str, number: int, word: int | None) -> Self:
        if number not in self._known and mnemonic == "MOV":  # else it is asked for before all
            self.present(number)
        return self._add(f"{mnemonic} A,var{number}[{_written(word)}]")

    def _add(self, *lines: str) -> Self:
        self._lines += lines
        return self


def record_of(codelet: Any) -> Record:
    """Of what a grammar yields: a listing, a builder, or one of ours."""
    if isinstance(codelet, np.void) and codelet.dtype == CODELET:
        return codelet
    if not isinstance(codelet, str | Builder):
        raise InputError(f"it should yield assembly or an aginao.Builder, not {codelet!r:.40}")
    counted = codelet.counted if isinstance(codelet, Builder) else ()
    return _assembled(str(codelet), sum(1 << number - 1 for number in counted))


@functools.lru_cache(4096)
def _assembled(listing: str, counted: int) -> Record:
    """A partner that is read, but never asked for, must be there."""
    try:
        codelet = assemble(listing.replace("?", str(OPEN)), inputs=max(counted.bit_length(), 1))
        if not codelet.inputs:
            raise InputError("a concept needs an input")
        draft, guarded = codelet.to_record(), record(CODELET)
    except (InputError, ValueError) as error:
        raise InputError(f"{error}, in {' / '.join(listing.strip().splitlines())!r:.120}") from None
    wanted = unasked_inputs(draft) & ~counted
    if (length := len(codelet.code) + GUARD_BYTES * wanted.bit_count()) > MAX_CODE_BYTES:
        raise InputError(
            f"a codelet has {length} bytes with the tests for its partners, and {MAX_CODE_BYTES} fit"
        )
    copy_guarded(guarded, draft, wanted)
    guarded["family"], guarded["counted"], guarded["memory_size"] = Family.OWN, counted, codelet.memory_size
    return guarded


def _written(value: int | None) -> str:
    return "?" if value is None else str(value)
