"""A user's own value rule and grammar."""

import re
import shlex
import sys

import numpy as np
import pandas
import pytest

import aginao
from aginao.shm.codelet import OPEN
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.builder import record_of
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.scalar import Outcome
from aginao.stages.rng import new_source
from aginao.stages.selection.fitting import Fitter, fit
from tests import product
from tests.growing import BRISK, SMALL
from tests.letters import write_letters
from tests.product import ROOT, example_in, finished_here, here

GUIDE = (ROOT / "docs" / "guides" / "rules.md").read_text()
BAD = """
import numpy as np

def raises(evidence):
    return 1 / 0

def nan(evidence):
    return np.full(evidence.early.shape[1], np.nan)

def tires(random):
    yield from ["APPENDV var1\\nRET"] * 3000
    raise KeyError("no more")
"""


@pytest.fixture(scope="module")
def learn(tmp_path_factory):
    write_letters(clip := tmp_path_factory.mktemp("rules") / "letters.mkv", 60, 0)

    def grown(seconds=8, settings=None, **options):
        return aginao.learn(
            clip, seconds=seconds, settings=SMALL | BRISK | (settings or {}), progress=False, **options
        )

    return grown


def proven(mind):
    table = mind.concepts()
    return table["id"][(table["kind"] == "codelet") & ~table["on_trial"]]


@pytest.fixture(autouse=True)
def forget_modules():
    yield
    for name in ("mine", "bad"):
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_the_guides_rule_and_grammar_run_and_are_swept_against_ours(tmp_path):
    (tmp_path / "mine.py").write_text(example_in("guides/rules.md"))
    sweep = re.search(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[1].replace("60", "6").replace(", 2, 3", "")
    small = "".join(f"{key} = {value}\n" for key, value in (SMALL | {"selection.round_s": 1}).items())
    write_letters(tmp_path / "letters.mkv", 30, 0)
    sweep = sweep.replace('train = "shapes"', 'train = "letters.mkv"')
    (tmp_path / "rules.toml").write_text(f"size = '64x48'\ntest_seconds = 1\n{sweep}[set]\n{small}")
    for line in re.search(r"```sh\n(.*?)```", GUIDE, re.DOTALL)[1].replace("60", "15").splitlines():
        result = product.aginao(*shlex.split(line)[1:], cwd=tmp_path)
        assert result.returncode == 0, result.stderr
    about = aginao.load(tmp_path / "runs" / "mine").overview()
    assert (about["value"], about["grammar"]) == (["mine:steadiness"], ["mine:shapes"])
    assert sum(about["concepts_by_family"].values()) == about["concepts_by_family"]["own"] > 20
    table = pandas.read_csv(tmp_path / "sweeps" / "rules" / "results.csv")
    assert table["value"].tolist() == ["default"] * 2 + ["mine:steadiness"] * 2
    assert table["mind_digest"].nunique() == 4


@pytest.mark.slow
def test_our_rule_given_as_a_users_grows_the_default_mind(learn):
    def wrapped(evidence):
        return (yield from aginao.by_prediction(evidence))

    assert len(proven(mind := learn(value=wrapped))) > 50 and mind.mind.digest() == learn().mind.digest()


@pytest.mark.slow
def test_the_rule_decides_what_is_kept(learn):
    def kept_rates(sign):
        """How often its concepts match, if the rule pays the busier half or the other."""

        def by_rate(evidence):
            rates = evidence.early.mean(axis=0)
            return (sign * (rates - np.median(rates)) > 0) & (evidence.sense == "pixel")

        mind = learn(value=by_rate, grammar=aginao.default_grammar, settings={"joins.cross_share": 0})
        table, links = mind.concepts(), mind.links()
        assert set(table["senses"][np.isin(table["id"], proven(mind))]) == {"pixel"}
        return np.median(links["p"][np.isin(links["target"], proven(mind))])

    assert kept_rates(1) > 1.5 * kept_rates(-1)


@pytest.mark.slow
def test_codelets_that_are_no_filters_are_built_on_and_teach_the_mind_to_act(learn):
    def jumping(random):
        yield "MOV A,var2[7]\nADD A,var1[7]\nCMPI A,?\nJM no\nAPPENDV var1\nAPPEND A\nRET\nno: EXIT"

    mind = learn(14, grammar=jumping, settings={"selection.most_trials": 256})
    assert mind.overview()["max_level"] > 2 and mind.mind.values.weights.any()
    assert all("strength" in mind.sentence(own) for own in proven(mind)[:5])


@pytest.mark.slow
def test_a_saved_mind_never_imports_its_rule(tmp_path):
    (tmp_path / "mine.py").write_text(example_in("guides/rules.md") + "open('imported', 'a').close()\n")
    run = "--source", "shapes", "--size", "64x48", "--lockstep", "--seconds", 1, *product.SMALL
    assert here(*run, "--value", "mine:steadiness", "--out", "run", cwd=tmp_path).returncode == 0
    (tmp_path / "imported").unlink()
    del sys.modules["mine"]
    refused = here(*run, "--resume", "run", cwd=tmp_path)
    assert refused.returncode == 2 and "grown with the value rule 'mine:steadiness'" in refused.stderr
    counting = "features", "run", "--source", "shapes", "--seconds", 1, "--window", 1, "--out", "a.npz"
    for words in ("inspect", "run"), counting, (*run, "--resume", "run", "--value", "default"):
        assert here(*words, cwd=tmp_path).returncode == 0
    assert not (tmp_path / "imported").exists()
    assert "the value rule: 'mine:steadiness', then 'default'" in here("inspect", tmp_path / "run").stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "name", "lockstep", "cause"),
    [
        ("--value", "raises", True, r"ZeroDivisionError: division by zero \(.*bad.py, line 5\)"),
        ("--value", "nan", False, "it returned NaN"),
        ("--grammar", "tires", False, r"KeyError: 'no more' \(.*bad.py, line 12\)"),
    ],
)
def test_a_rule_that_fails_costs_one_line_and_the_mind_is_saved(tmp_path, option, name, lockstep, cause):
    (tmp_path / "bad.py").write_text(BAD)
    write_letters(tmp_path / "letters.mkv", 30, 0)
    words = "--source", "letters.mkv", "--seconds", 600, option, f"bad:{name}", *["--lockstep"] * lockstep
    result = (here if lockstep else product.aginao)(*words, "--out", "run", *product.SMALL, cwd=tmp_path)
    (line,) = [own for own in result.stderr.splitlines() if f"bad:{name}" in own]
    assert result.returncode == 2 and line.startswith("error: the ") and re.search(cause, line)
    assert "Traceback" not in result.stderr and aginao.load(tmp_path / "run").checkpoint.memories
    assert finished_here(tmp_path / "run", "--resume", "--lockstep", "--seconds", 1, option, "default")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"value": lambda evidence: None}, "a merit for each of the .* columns, not None"),
        ({"value": lambda evidence: evidence.early}, r"not the shape \("),
        ({"value": lambda evidence: ["a"] * len(evidence.bits)}, "could not convert"),
        ({"value": lambda evidence: evidence.early.fill(0)}, "read-only"),
        ({"value": lambda evidence: aginao.Valuation(evidence.bits, evidence.bits)}, "its signatures"),
    ],
)
def test_in_python_the_error_holds_the_mind(learn, options, cause):
    with pytest.raises(aginao.InputError, match=f"the value rule .*{cause}") as raised:
        learn(**options)
    assert raised.value.mind.origins.seconds > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"value": 3}, "takes a function"),
        ({"value": "absent:rule"}, "no module 'absent'"),
        ({"value": "novelty"}, "should be written as"),
        ({"value": "math:pi"}, "not a function"),
        ({"value": len, "settings": {"learning.reward": "paper"}}, "needs the reward prediction"),
        ({"grammar": lambda random: "RET"}, "should yield its codelets"),
        ({"grammar": lambda random: []}, "yields no codelet"),
        ({"grammar": lambda random: [7]}, "assembly or an aginao.Builder, not 7"),
        ({"grammar": lambda random: ["RET\nMOVE A,var1[2]"]}, "line 2: unknown instruction 'MOVE'"),
        ({"grammar": lambda random: ["ABS A\n" * 121]}, "holds 120 bytes"),
        (
            {"grammar": lambda random: ["MOV A,var2[0]\n" + "ABS A\n" * 114]},
            "with the tests for its partners",
        ),
        ({"grammar": lambda random: [aginao.Builder(counted=[1])]}, "inputs 2 to 4"),
    ],
)
def test_a_bad_rule_is_refused_at_the_start(learn, options, cause):
    with pytest.raises(aginao.InputError, match=cause):
        learn(0.01, **options)


def test_a_rule_that_was_never_called_gets_a_warning(learn, caplog):
    learn(0.5, value=len)
    assert "never called" in caplog.text


def test_only_what_is_left_open_is_fitted():
    fitter = Fitter.new(new_source(0, "fitter"))
    fitter.inputs["samples"] = np.random.default_rng(0).integers(100, 110, fitter.inputs["samples"].shape)
    fitter.inputs["width"] = 5
    codelet = record_of(aginao.Builder().load(1, 3).near(90).load(2).at_least(7)).copy()
    assert fit(fitter, codelet, 9)
    listing = disassemble(Codelet.from_record(codelet))
    found = re.search(
        r"var1\[03\].*SUBI A,0*90.*CMPI A,(\d+).*var2\[0[0-4]\].*CMPI A,0*7\n", listing, re.DOTALL
    )
    assert 10 < int(found[1]) <= 20 and str(OPEN) not in listing
    assert not fit(fitter, record_of(aginao.Builder().load(1, 5).below()).copy(), 9)


@pytest.mark.parametrize(
    ("codelet", "inputs", "output"),
    [
        (aginao.Builder().load(1, 0).plus(1, 1).at_least(5).put_out(), [[2, 3]], [2, 3, 5]),
        (aginao.Builder().load(1, 0).below(2), [[2]], None),
        (aginao.Builder().load(1, 0).minus(2, 0).near(-3, 1), [[2], [5]], [2]),
        (aginao.Builder().load(1, 0).minus(2, 0).near(-3, 1), [[2], []], None),
        (aginao.Builder().either().absent(4), [[2], [], [1], []], [2]),
        ("MOV A,var2[0]\nJMP on\nEXIT\non: APPEND A\nRET", [[2], [5]], [5]),
        ("MOV A,var2[0]\nRET", [[2], []], None),
    ],
)
def test_a_codelet_does_as_it_says_and_exits_without_a_partner_that_it_reads(codelet, inputs, output):
    traced = trace(Codelet.from_record(record_of(codelet)), inputs, 64)
    assert traced.outcome == (Outcome.TERMINATED if output else Outcome.EXITED)
    assert not output or list(traced.output) == output
