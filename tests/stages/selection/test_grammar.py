import numpy as np
import pytest

from aginao.shm.codelet import CODELET
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, pop
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.rng import new_source
from aginao.stages.selection.generator import Grammar, derive
from aginao.stages.selection.settings import GrammarSettings
from tests.stages.generator.checking import broken


def derived(**shares):
    ring, records = Ring.carve(Memory(), CODELET, 2048), np.zeros(2048, CODELET)
    assert derive(Grammar(GrammarSettings(**shares), ring, new_source(0, "grammar"))) == pop(ring, records)
    return [Codelet.from_record(record) for record in records]


def test_every_codelet_keeps_the_rules():
    codelets = set(derived())
    assert len(codelets) > 20 and not any(map(broken, codelets))


def test_the_mix_follows_the_settings():
    joins = [codelet for codelet in derived(join_share=0.5, absence_share=0.2) if codelet.inputs == 2]
    assert len(joins) == pytest.approx(1024, rel=0.1)
    assert np.mean(["EXITNZ" in disassemble(codelet) for codelet in joins]) == pytest.approx(0.2, abs=0.04)
