"""Each vector operation against numpy, and its code for other processors."""

import os
import re
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest

from aginao.compiler import lanes
from aginao.compiler.lanes import LANES, load, store

LEFT_AT, RIGHT_AT, RESULTS_AT = 1, 1 + LANES, 1 + 2 * LANES  # odd, since no alignment is promised


@numba.njit(_nrt=False)  # uncached: a test reads its IR
def apply_all(words, mask):
    left, right = load(words, LEFT_AT), load(words, RIGHT_AT)
    shift = right & lanes.splat(15)
    vectors = (
        left + right,
        left - right,
        left & right,
        left << shift,
        left >> shift,
        lanes.absolute(left),
        lanes.minimum(left, right),
        lanes.splat(mask),
        lanes.select(mask, left, right),
        lanes.compress(mask, left),
    )
    for number in range(len(vectors)):
        store(words, RESULTS_AT + number * LANES, vectors[number])
    bits = lanes.count_bits(mask), lanes.lowest_bit(mask), lanes.highest_bit(mask)
    return lanes.equal(left, right), lanes.less(left, right), lanes.smallest(left), bits


def as_mask(flags):
    return sum(1 << lane for lane in range(LANES) if flags[lane])


def test_operations_agree_with_numpy():
    chance = np.random.default_rng(1)
    for trial in range(500):
        chosen = chance.random(LANES) < trial % 5 / 4  # from no lane to all
        pool = [-0x8000, -1, 0, 0x7FFF, *chance.integers(-0x8000, 0x8000, 8)]
        left, right = chance.choice(pool, (2, LANES)).astype(np.int16)
        mask = as_mask(chosen)
        expected = [
            *(left + right, left - right, left & right, left << (right & 15), left >> (right & 15)),
            *(abs(left), np.minimum(left, right), np.full(LANES, mask).astype(np.int16)),
            *(np.where(chosen, left, right), np.pad(left[chosen], (0, LANES - chosen.sum()))),
        ]
        words = np.concatenate([[7], left, right, np.full(len(expected) * LANES + 1, 7)]).astype(np.int16)
        bits = mask.bit_count(), (mask & -mask).bit_length() - 1 if mask else 64, mask.bit_length() - 1
        assert apply_all(words, mask) == (as_mask(left == right), as_mask(left < right), left.min(), bits)
        assert words.tolist() == np.concatenate([[7], left, right, *expected, [7]]).tolist()


def test_permute_agrees_with_numpy():
    @numba.njit
    def apply(words):
        store(words, 0, lanes.permute(load(words, 0), load(words, LANES)))

    words = np.random.default_rng(0).integers(-99, 99, 2 * LANES, np.int16)
    expected = words[words[LANES:] % LANES]
    apply(words)
    assert words[:LANES].tolist() == expected.tolist()


@pytest.mark.parametrize(("count", "mask"), [(0, 0), (3, 0b111), (32, 0xFFFFFFFF), (100, 0xFFFFFFFF)])
def test_first_lanes(count, mask):
    assert lanes.first_lanes(count) == mask


@pytest.mark.slow
def test_operations_agree_on_a_processor_with_no_vector_extensions():
    code = "from tests.compiler.test_lanes import *; test_operations_agree_with_numpy()"
    code += "; test_permute_agrees_with_numpy()"
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", code], env=environment, cwd=Path(__file__).parents[2], check=True)


def test_bounds_checks_cover_the_whole_vector():
    @numba.njit(boundscheck=True)
    def copy(words, source, target):
        store(words, target, load(words, source))

    words = np.arange(LANES + 1, dtype=np.int16)
    copy(words, 1, 0)
    assert words[:LANES].tolist() == list(range(1, LANES + 1))
    for source, target in ((2, 0), (0, 2), (-1, 0), (0, -1)):
        with pytest.raises(IndexError):
            copy(words, source, target)


def test_operations_become_neon_code_for_aarch64():
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple("aarch64-linux-gnu").create_target_machine()
    except RuntimeError:
        pytest.skip("this llvmlite has no AArch64 target")
    apply_all(np.zeros(16 * LANES, np.int16), 1)
    module = llvm.parse_assembly(apply_all.inspect_llvm(apply_all.signatures[0]))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    assert re.search(r"abs\s+v\d+\.8h", machine.emit_assembly(module))
