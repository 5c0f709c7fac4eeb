"""A mind and a concept as a notebook shows them."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from PIL import Image

from aginao.pipeline.inspection.mind_view import MindView, rows_of
from aginao.pipeline.pictures import data_url

_BEST = 5


def mind_card(saved: MindView) -> str:
    about = saved.overview()
    title = (
        "A mind of {concepts:,} concepts ({concepts_on_trial:,} on trial), grown for {seconds:,.0f} s, "
        "last on {source}"
    ).format(**about) + f"; {saved.teaching()}" * bool(saved.teaching())
    levels = about["concepts_by_level"]
    senses = ", ".join(f"{name} {count:,}" for name, count in about["concepts_by_sense"].items() if count)
    best = [
        (row["id"], row["level"], f"{row['worth']:.3f}", f"{row['uses']:,}", saved.sentence(row["id"]))
        for row in rows_of(saved.concepts(saved.best_indices(_BEST)))
    ]
    return (
        f"<div><p><b>{escape(title)}</b><br>By sense: {senses or 'none yet'}</p>"
        + _table(["level", *range(len(levels))], [["concepts", *(f"{count:,}" for count in levels)]])
        + _table(["best id", "level", "worth", "uses", "matches"], best) * bool(best)
        + "</div>"
    )


def concept_card(concept: Mapping[str, Any], picture: Image.Image | None) -> str:
    title = "Concept {id}, at level {level}, on {senses}".format(**concept)
    facts = "Worth {worth:.3f}, {uses:,} uses, born at {born_s:,.0f} s".format(**concept)
    parts = [(link["input"] + 1, link["source"], f"{link['p']:.1%}") for link in concept["incoming"]]
    return (
        f"<div><p><b>{escape(title)}</b><br>{escape(concept['sentence'])}<br>"
        f"{facts}{', on trial' * concept['on_trial']}</p>"
        + (f'<img src="{data_url(picture, "png")}" alt="Its portrait">' if picture else "")
        + _table(["input", "from concept", "matches"], parts) * bool(parts)
        + f"<pre>{escape(concept['code'])}</pre></div>"
    )


def _table(titles: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    def line(tag: str, cells: Iterable[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', titles)}{''.join(line('td', row) for row in rows)}</table>"
