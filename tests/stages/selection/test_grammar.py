import itertools

import numpy as np
import pytest

from aginao.compiler.bundle import record
from aginao.shm.codelet import CODELET, Family
from aginao.shm.table import HASH_POOL_SIZE
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.demands import added_words, demands
from aginao.stages.codelet.filters import FILTER, decode_filter
from aginao.stages.codelet.scalar import Outcome
from aginao.stages.rng import new_source
from aginao.stages.selection.examples import examples
from aginao.stages.selection.fitting import Fitter, fit
from aginao.stages.selection.grammar import Grammar
from aginao.stages.selection.settings import GrammarSettings
from tests.stages.generator.checking import broken

UNSAID = (0,) * len(Family)


def derived(shares=UNSAID, **settings):
    pool = np.zeros(HASH_POOL_SIZE, np.int64)
    grammar = Grammar.new(GrammarSettings(**settings), np.array(shares, float), pool, 0)
    return np.array(list(itertools.islice(grammar(None), 2048)), CODELET)


def test_every_codelet_keeps_the_rules_once_it_is_fitted():
    codelets = set(itertools.islice(examples(GrammarSettings(drafted=False), 0), 2000))
    assert len(codelets) > 1000 and not any(map(broken, codelets))


def test_the_mix_follows_the_settings():
    records = derived(join_share=0.5, absence_share=0.2, either=False, tally=False, word=False, drafted=False)
    joins = [Codelet.from_record(own) for own in records if own["inputs"] == 2]
    assert set(records["family"]) == {Family.FILTER} and len(joins) == pytest.approx(1024, rel=0.1)
    assert np.mean(["EXITNZ" in disassemble(codelet) for codelet in joins]) == pytest.approx(0.2, abs=0.04)


def test_the_families_come_in_the_shares_that_the_learner_asks_for():
    shares = 0, 0.2, 0.1, 0.39, 0.3, 0.01
    assert np.bincount(derived(shares)["family"]) / 2048 == pytest.approx(shares, abs=0.03)


def test_two_families_are_filters_and_one_adds_a_word():
    fitter = Fitter.new(new_source(0, "fitter"))
    fitter.inputs["samples"] = np.random.default_rng(0).integers(256, size=fitter.inputs["samples"].shape)
    fitter.inputs["width"] = 13
    for own in derived((0, 0.25, 0.25, 0.25, 0.25, 0)):
        assert fit(fitter, own, 25)
        assert decode_filter(own, record(FILTER)) == (own["family"] <= Family.EITHER)
        assert added_words(own) == (own["family"] == Family.WORD)


def test_a_draft_exits_without_its_partner_and_neither_remembers_waits_nor_calls():
    records = derived((0, 0.5, 0, 0, 0, 0.5))
    drafts = records[records["family"] == Family.DRAFTED]
    assert not drafts["memory_size"].any() and not any(demands(own, np.zeros(4, np.int64)) for own in drafts)
    joins = [Codelet.from_record(own) for own in drafts if own["inputs"] == 2]
    assert len(joins) > 10 and {trace(own, [[1] * 13, []], 64).outcome for own in joins} == {Outcome.EXITED}
