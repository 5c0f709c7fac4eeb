"""A mind's graph as GraphML or DOT, written as it goes so that a large one needs no tree in memory."""

from collections.abc import Iterator
from xml.sax.saxutils import escape

from aginao.pipeline.inspection.saved_mind import SavedMind, rows_of
from aginao.pipeline.mind.listing import code_of

_TYPES = {"b": "boolean", "i": "long", "f": "double", "O": "string"}
_SHAPES = {"sensor": "house", "codelet": "box", "actuator": "invhouse"}


def graphml(saved: SavedMind) -> Iterator[str]:
    concepts, links = saved.concepts(), saved.links()
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield '<key id="code" for="node" attr.name="code" attr.type="string"/>\n'
    for scope, columns in (("node", concepts), ("edge", links)):
        for name, column in columns.items():
            if name not in ("id", "source", "target"):
                kind = _TYPES[column.dtype.kind]
                yield f'<key id="{name}" for="{scope}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '<graph edgedefault="directed">\n'
    for row, concept, memory in zip(rows_of(concepts), saved.mind.concepts, saved.mind.memory, strict=True):
        yield f'<node id="{row.pop("id")}">{_data(row | {"code": code_of(concept, memory)})}</node>\n'
    for row in rows_of(links):
        yield f'<edge source="{row.pop("source")}" target="{row.pop("target")}">{_data(row)}</edge>\n'
    yield "</graph>\n</graphml>\n"


def dot(saved: SavedMind) -> Iterator[str]:
    yield "digraph mind {\nrankdir=BT\n"
    for row in rows_of(saved.concepts()):
        title = row["senses"] if row["kind"] == "sensor" else row["actuator"] or f"level {row['level']}"
        yield f'{row["id"]} [label="{row["id"]}\\n{title}" shape={_SHAPES[row["kind"]]}]\n'
    for row in rows_of(saved.links()):
        yield f'{row["source"]} -> {row["target"]} [label="var{row["input"] + 1} q={row["q"]:.2f}"]\n'
    yield "}\n"


def _data(row: dict[str, object]) -> str:
    texts = {
        name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in row.items()
    }
    return "".join(f'<data key="{name}">{escape(text)}</data>' for name, text in texts.items())
