import itertools

import numpy as np
import pytest
from pydantic import ValidationError

from aginao.shm.codelet import CODELET
from aginao.shm.ring import consume, pop, ready
from aginao.stages.codelet.decoding import decode
from aginao.stages.codelet.instructions import OPCODES, Action
from aginao.stages.generator.generator import step
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.supply import private_generator, supply
from tests.stages.codelet.verifier import violations
from tests.stages.generator.mix import behaviour, generated, opcode_counts, shares


@pytest.fixture(scope="module")
def codelets():
    return generated(100_000)


@pytest.fixture(scope="module")
def sample(codelets):
    return codelets[::10]


@pytest.mark.slow
def test_generated_codelets_pass_the_verifier(sample):
    """The benchmark verifies 100,000."""
    assert [codelet for codelet in sample if violations(codelet)] == []


@pytest.mark.slow
def test_every_opcode_occurs(codelets):
    assert set(opcode_counts(codelets)) == set(OPCODES)


def test_the_mix_follows_the_settings(sample):
    found, settings = shares(sample), GeneratorSettings()
    for feature, share in {
        "inputs: 1": 1 - settings.second_input_share,
        "conditional exit": settings.exit_share,
        "APPENDV": settings.copy_share,
        "DELAY": settings.delay_share * settings.second_input_share,
    }.items():
        assert found[feature] == pytest.approx(share, rel=0.1), feature
    for feature, share in {
        "static memory": settings.memory_share,
        "CALL": settings.call_share,
        "WAIT": settings.wait_share,
        "PIPE": settings.pipe_share,
        "loop": settings.loop_share,
    }.items():
        assert found[feature] == pytest.approx(share, rel=0.5), feature
    assert [name[-2:] for name in found if name.startswith("instructions")] == [" 4", " 5", " 6", " 7", " 8"]
    assert {codelet.output_max for codelet in sample} == set(range(1, 9))
    assert {codelet.memory_size for codelet in sample} == set(range(5))


def test_codelets_of_two_inputs_often_relate_them_in_space_or_time(sample):
    found = shares([codelet for codelet in sample if codelet.inputs == 2])
    assert found["one word of two inputs"] > 0.4
    assert found["DELAY and a threshold"] > 0.1


def test_constants_split_pixel_events_both_ways_and_few_codelets_fault(sample):
    guided, blind = behaviour(sample[:1000]), behaviour(generated(1000, blind_share=1.0))
    assert guided["exits that go both ways"] > 0.75
    assert blind["exits that go both ways"] < 0.4
    assert guided["ever fault"] < 0.01


def test_a_wait_is_for_a_constant_within_the_setting():
    waits = []
    for codelet in generated(500, wait_share=1.0, longest_wait_ms=40):
        for one, two in itertools.pairwise(decode(codelet.code)):
            if two.instruction.action == Action.WAIT and one.opcode == OPCODES["MOVI A,{k}"]:
                waits.append(one.parameters["k"])
    assert (min(waits), max(waits)) == (1, 40)


def test_the_sequence_follows_from_the_seed_however_the_steps_cut_it(codelets):
    cramped = private_generator(GeneratorSettings(drafts_per_step=7), 0, capacity=2)
    assert list(itertools.islice(supply(cramped), 2000)) == codelets[:2000]
    assert len(set(generated(100, seed=1)) & set(codelets[:100])) < 5


def test_a_full_ring_stops_the_generator_and_keeps_its_codelets():
    generator = private_generator(GeneratorSettings(), 0, capacity=8)
    ring = generator.codelets
    assert step(generator) == ready(ring) == 8
    before = ring.records.copy()
    assert step(generator) == 0
    consume(ring, 3)
    assert step(generator) == 3
    after = np.zeros(8, CODELET)
    assert pop(ring, after) == 8
    assert (after[:5] == before[3:]).all()


@pytest.mark.parametrize("end", ["ge", "le"])
def test_any_one_setting_at_its_limit_gives_only_valid_codelets(end):
    made = 0
    for name, field in GeneratorSettings.model_fields.items():
        (limit,) = (getattr(bound, end) for bound in field.metadata if hasattr(bound, end))
        longer = {"most_instructions": 24} if name == "least_instructions" else {}
        codelets = generated(30, **longer, **{name: limit})
        assert not any(map(violations, codelets)), name
        made += len(codelets)
    assert made == 30 * len(GeneratorSettings.model_fields)


def test_lengths_out_of_order_are_refused():
    with pytest.raises(ValidationError, match="least_instructions is above most_instructions"):
        GeneratorSettings(least_instructions=9)
