import argparse

import pytest

from aginao.errors import InputError
from aginao.pipeline.commands import generate
from aginao.stages.codelet.assembly import assemble
from aginao.stages.codelet.rules import Rule
from tests.stages.generator.mix import generated


@pytest.fixture
def command(capsys):
    def run(options):
        parser = argparse.ArgumentParser()
        generate.add_arguments(parser)
        assert generate.main(parser.parse_args(options.split())) == 0
        return capsys.readouterr().out

    return run


def test_listings_assemble_to_the_generated_codelets(command):
    listings = command("--count 300 --seed 5").split("\n\n")
    assert list(map(assemble, listings)) == generated(300, seed=5)


def test_a_count_of_zero_prints_nothing(command):
    assert command("--count 0") == ""


def test_settings_reach_the_generator(command):
    assert command("--count 20 --set generator.second_input_share=0").count("sources:1 ") == 20


@pytest.mark.slow
def test_the_rule_report_has_a_row_for_each_rule(command):
    rows = [row.split() for row in command("--rules --count 5000").split("\n\n")[1].splitlines()[1:]]
    assert [row[0] for row in rows] == [*Rule.__members__, "accepted"]
    blind, alone, drafts = (float(cell.rstrip("%")) for cell in rows[Rule.A_UNSET][1:4])
    assert blind > 10 > alone
    assert drafts < 1


def test_the_space_report_sums_the_lengths_and_quotes_the_paper(command):
    printed = command("--space --count 50000")
    sums = [row.split()[3:5] for row in printed.splitlines() if row.startswith("up to 7")]
    assert len(sums) == 2
    assert all(0 < float(valid) < float(programs) / 1000 for programs, valid in sums)
    assert "10^20 -> 10^8" in printed


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--count -1", "--count is 0 to 100000000, not -1"),
        ("--space --count 0", "--count is 1 to"),
        ("--rules --count 20000001", "--count is 1 to 20000000"),
        ("--seed -1", "--seed is 0 or more"),
        ("--set generator.least_instructions=9", "least_instructions is above most_instructions"),
        (
            "--set generator.most_instructions=4 generator.wait_share=1 generator.call_share=1 "
            "generator.memory_share=1 generator.draws_per_line=1",
            "leave no codelet",
        ),
    ],
)
def test_bad_input_is_named(command, options, complaint):
    with pytest.raises(InputError, match=complaint):
        command(options)
