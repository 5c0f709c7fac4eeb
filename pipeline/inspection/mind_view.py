"""A checkpoint's concepts and links, as tables and in words."""

from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.inspection.sentences import Sentences
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.life import absence, log_rows, story
from aginao.pipeline.mind.listing import Listing, best_concepts, code_of
from aginao.pipeline.mind.snapshot import LINK_NAMES
from aginao.shm.codelet import Family
from aginao.shm.table import Kind, Origin
from aginao.stages.naming.vocabulary import Vocabulary


class MindView:
    def __init__(self, checkpoint: Checkpoint) -> None:
        self.mind, self.config, self.origins = checkpoint.mind, checkpoint.config, checkpoint.origins
        self.checkpoint, self.vocabulary = checkpoint, Vocabulary(checkpoint.learner_state)
        self._ids = self.mind.concepts["id"]

    def overview(self) -> dict[str, Any]:
        concepts, senses = self.mind.concepts, self.mind.senses_reaching()
        grown = senses[concepts["kind"] != Kind.SENSOR]
        proven = concepts["codelet"][~self.mind.on_trial()]
        names = self.mind.schema.sense_names
        return {
            "mind_digest": self.mind.digest(),
            "concepts": len(concepts),
            "links": len(self.mind.links),
            "max_level": int(concepts["level"].max()),
            "concepts_by_level": np.bincount(concepts["level"]).tolist(),
            "concepts_by_sense": {
                name: int(np.count_nonzero(grown >> at & 1)) for at, name in enumerate(names)
            },
            "concepts_by_family": {
                family.name.lower(): int(np.count_nonzero(proven["family"] == family))
                for family in list(Family)[1:]
                if family != Family.OWN or family in proven["family"]
            },
            "concepts_of_several_senses": int(np.count_nonzero(grown & grown - 1)),
            "concepts_on_trial": int(self.mind.on_trial().sum()),
            "actuator_concepts": int((concepts["kind"] == Kind.ACTUATOR).sum()),
            "actuators": self.mind.schema.actuator_names,
            "value": [*self.origins.value],
            "grammar": [*self.origins.grammar],
            "age_s": self.mind.age_s,
            "names": [*self.vocabulary.names.values()],
            "taught_seconds": round(self.vocabulary.seconds, 3),
            **self.origins.model_dump(include={"source", "seed", "runs", "seconds", "saved_at"}),
        }

    def teaching(self) -> str:
        """In words; empty for a mind that no label has reached."""
        names, seconds = [*self.vocabulary.names.values()], self.vocabulary.seconds
        listed = ", ".join(map(repr, names[:8])) + f" and {len(names) - 8} more" * (len(names) > 8)
        return f"taught for {seconds:,.0f} s: {listed or 'names that it has forgotten'}" * bool(
            names or seconds
        )

    def concepts(self, indices: Array = slice(None)) -> dict[str, Array]:
        """Columns with a row for each concept, as `pandas.DataFrame` takes them."""
        concepts = self.mind.concepts[indices]
        masks, rows = np.unique(self.mind.senses()[indices], return_inverse=True)
        names = list(enumerate(self.mind.schema.sense_names))
        senses = ["+".join(name for sense, name in names if mask >> sense & 1) for mask in masks]
        actuators = np.array(self.mind.schema.actuator_names, object).take(concepts["device"], mode="clip")
        return {
            "id": concepts["id"],
            "kind": _names(Kind)[concepts["kind"]],
            "origin": _names(Origin)[concepts["origin"]],
            "senses": np.array(senses, object)[rows],
            "actuator": np.where(concepts["kind"] == Kind.ACTUATOR, actuators, ""),
            "inputs": concepts["codelet"]["inputs"],
            "on_trial": self.mind.on_trial()[indices],
            "worth": self.mind.worths()[indices],
            **{name: concepts[name] for name in ("level", "pending", "value", "uses", "born_s")},
        }

    def links(self, indices: Array = slice(None)) -> dict[str, Array]:
        links = self.mind.links[indices]
        return {
            "source": self._ids[self.mind.sources[indices]],
            "target": self._ids[self.mind.targets[indices]],
            "p": links["matches"] / np.maximum(links["runs"], 1e-9),
            **{
                LINK_NAMES.get(name, name): links[name]
                for name in ("input", "value", "bits", "runs", "trial_left")
            },
        }

    def log(self) -> list[dict[str, Any]]:
        """When each concept was admitted and retired, and why: the newest entries, oldest first."""
        return log_rows(self.mind.log)

    def best(self, count: int = 10) -> list[int]:
        """Ids of the concepts with code, by the value of their best incoming link."""
        return self._ids[self.best_indices(count)].tolist()

    def best_indices(self, count: int) -> Array:
        return best_concepts(self.mind)[:count]

    def ancestry(self, concept_id: int) -> list[int]:
        """Ids of all that it rests on through links from lower levels, from the top down to the senses."""
        own = np.arange(len(self._ids)) == self.index_of(concept_id)
        found = self.mind.lineage(own) & ~own
        return self._ids[found][np.argsort(-self.mind.concepts["level"][found], stable=True)].tolist()

    def sentence(self, concept_id: int) -> str:
        """What it matches, in words."""
        return Sentences(self.mind, self.config).of(self.index_of(concept_id))

    def describe(self, concept_id: int) -> str:
        """In the manner of the paper's Figure 14."""
        return Listing(self.mind).describe(self.index_of(concept_id))

    def concept(self, concept_id: int) -> dict[str, Any]:
        """Its row, sentence, code, static memory, links and ancestry, as plain values."""
        mind, index = self.mind, self.index_of(concept_id)
        return rows_of(self.concepts([index]))[0] | {
            "sentence": self.sentence(concept_id),
            "code": code_of(mind.schema, mind.concepts[index]),
            "life": story(mind, concept_id),
            "memory": mind.memory[index, : mind.concepts[index]["codelet"]["memory_size"]].tolist(),
            "incoming": rows_of(self.links(mind.targets == index)),
            "outgoing": rows_of(self.links(mind.sources == index)),
            "ancestry": self.ancestry(concept_id),
        }

    def part(self, concept_ids: list[int]) -> "MindView":
        """Only these concepts, and the links between them."""
        return MindView(
            Checkpoint(self.mind.only(np.isin(self._ids, concept_ids)), self.config, self.origins)
        )

    def index_of(self, concept_id: int) -> int:
        """Its row in `concepts()`."""
        for index in np.flatnonzero(self._ids == concept_id):
            return int(index)
        raise InputError(absence(self.mind, concept_id))


def rows_of(columns: dict[str, Array]) -> list[dict[str, Any]]:
    lists = [column.tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _names(kinds: Any) -> Array:
    return np.array([kind.name.lower() for kind in kinds], object)
