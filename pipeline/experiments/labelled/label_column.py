"""Chooses the column of a table that holds the labels, and says which it passed over."""

import re

from aginao.errors import InputError
from aginao.pipeline.console.log import log
from aginao.pipeline.experiments.labelled.table import LabelTable, listed
from aginao.pipeline.experiments.labelled.titles import DURATIONS, ENDS, STARTS, find, parse_titles

_RANKS = (
    {"label", "labels"},
    {"class", "behavior", "behaviour", "annotation", "species", "trialtype"},
    {"name", "text", "category"},
)
RECORDINGS = ("observationid", "file", "filename", "filepath", "recording", "video")
_BOOKKEEPING = {*RECORDINGS, "selection", "view", "channel", "behaviortype", "beginfile", "beginpath"}
_MEASURED = re.compile(r"\((s|k?hz|db.*|u|bits|samples|frames|%)\)\Z", re.IGNORECASE)


def choose_labels(table: LabelTable, wanted: str | None, times: list[int]) -> tuple[int, str | None]:
    """The column, and the one tier whose rows count, if `wanted` names one."""
    titles = parse_titles(table.titles)
    names = [title or f"column {at + 1}" for at, title in enumerate(table.titles)]
    spare = {
        column: values
        for column, title in enumerate(titles)
        if column not in times and any(values := [cell.casefold() for cell in table.values(column)])
        if title.name not in {titles[at].name for at in times} | set(DURATIONS)
    }
    at = find(titles, "tier")
    tiers = [] if at is None else list(dict.fromkeys(filter(None, spare.get(at, []))))
    column = tier = None
    if wanted is not None:
        plain = " ".join(wanted.split()).casefold()
        tier = plain if plain in tiers else None
        column = None if tier else _named(table.path, names, plain, list(spare), tiers)
    possible = {
        own: values
        for own, values in spare.items()
        if titles[own].name not in {*_BOOKKEEPING, *STARTS, *ENDS} and not _MEASURED.search(names[own])
    }
    if column is None:
        ranked = [[own for own in spare if titles[own].name in rank] for rank in _RANKS]
        best = next(filter(None, ranked), [own for own in possible if not (tier and own == at)])
        column = _only(table.path, names, {own: spare[own] for own in (spare if len(spare) == 1 else best)})
        if wanted is None and len(tiers) > 1 and titles[column].name == "annotation":
            raise InputError(
                f"{table.path} has the tiers {listed(tiers)}; give --label-column one of them, "
                "'annotation' for all together, or 'tier' for their names as the labels"
            )
    if passed := [own for own in spare if own != column and not (tier and own == at)]:
        rivals = [own for own in passed if _groups(possible.get(own, []))]
        (log.warning if rivals and wanted is None else log.info)(
            f"{table.path}: the labels are from {names[column][:40]!r}, not from "
            f"{listed(names[own] for own in dict.fromkeys(rivals + passed))}; --label-column chooses another"
        )
    return column, tier


def _named(path: str, names: list[str], wanted: str, spare: list[int], tiers: list[str]) -> int:
    found = [column for column in spare if names[column].casefold() == wanted]
    found = found or [column for column in spare if str(column + 1) == wanted]
    if len(found) > 1:
        numbers = " or ".join(str(column + 1) for column in found)
        raise InputError(f"{path} has {len(found)} columns named {wanted!r}; give --label-column {numbers}")
    if not found:
        known = listed([*tiers, *(names[column] for column in spare)], 30) or "only times"
        raise InputError(f"{path} has no labels under --label-column {wanted[:40]!r}; it has {known}")
    return found[0]


def _only(path: str, names: list[str], columns: dict[int, list[str]]) -> int:
    """A column that is the same in every row is no rival, and neither is one that only renames another."""
    if not columns:
        raise InputError(f"{path} has no labels beside its times; or name their column with --label-column")
    splits: dict[tuple[int, ...], int] = {}
    for column, values in columns.items():
        numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
        if len(numbers) > 1:
            splits.setdefault(tuple(numbers[value] for value in values), column)
    if len(splits) > 1:
        rivals = listed(names[column] for column in splits.values())
        raise InputError(f"{path}: the labels could be in any of {rivals}; choose with --label-column")
    return next(iter(splits.values() or columns))


def _groups(values: list[str]) -> bool:
    return 1 < len(set(values)) <= len(values) / 2
