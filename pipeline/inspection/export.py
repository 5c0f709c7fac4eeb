"""A mind's graph as GraphML or DOT, written as it goes so that a large one needs no tree in memory."""

from io import TextIOBase
from typing import Any
from xml.sax.saxutils import XMLGenerator

import numpy as np

from aginao.pipeline.inspection.mind_view import MindView, rows_of
from aginao.pipeline.mind.listing import code_of

_TYPES = {"b": "boolean", "i": "long", "f": "double", "O": "string"}
_SHAPES = {"sensor": "house", "codelet": "box", "actuator": "invhouse"}
_IDS = ("id", "source", "target")  # attributes of the element itself, where other columns are its data


def write_graphml(saved: MindView, file: TextIOBase) -> None:
    codes = np.array([code_of(saved.mind.schema, concept) for concept in saved.mind.concepts], object)
    tables = {"node": saved.concepts() | {"code": codes}, "edge": saved.links()}
    xml: Any = XMLGenerator(file, "UTF-8")  # takes a dict for attributes, whatever its stub says
    xml.startDocument()
    xml.startElement("graphml", {"xmlns": "http://graphml.graphdrawing.org/xmlns"})
    for tag, columns in tables.items():
        for name, column in columns.items():
            if name not in _IDS:
                kind = _TYPES[column.dtype.kind]
                xml.startElement("key", {"id": name, "for": tag, "attr.name": name, "attr.type": kind})
                xml.endElement("key")
    xml.startElement("graph", {"edgedefault": "directed"})
    for tag, columns in tables.items():
        for row in rows_of(columns):
            xml.characters("\n")
            xml.startElement(tag, {name: str(row.pop(name)) for name in _IDS if name in row})
            for name, value in row.items():
                xml.startElement("data", {"key": name})
                xml.characters(str(value).lower() if isinstance(value, bool) else str(value))
                xml.endElement("data")
            xml.endElement(tag)
    xml.endElement("graph")
    xml.endElement("graphml")


def write_dot(saved: MindView, file: TextIOBase) -> None:
    file.write("digraph mind {\nrankdir=BT\n")
    for row in rows_of(saved.concepts()):
        title = row["senses"] if row["kind"] == "sensor" else row["actuator"] or f"level {row['level']}"
        file.write(f'{row["id"]} [label="{row["id"]}\\n{title}" shape={_SHAPES[row["kind"]]}]\n')
    for row in rows_of(saved.links()):
        file.write(f'{row["source"]} -> {row["target"]} [label="var{row["input"] + 1} q={row["q"]:.2f}"]\n')
    file.write("}\n")
