"""A mind in a script or a notebook."""

import os
from typing import Any

from numpy.typing import ArrayLike
from PIL.Image import Image

from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console import progress as bars
from aginao.pipeline.features.counting import Features, count_windows, warn_of_gaps
from aginao.pipeline.files import replaced
from aginao.pipeline.inspection.drawing import draw_concept, draw_gallery
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.gallery import senses_of
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.playback import EXCERPT_S, excerpt_of, own_plan
from aginao.pipeline.library import markup
from aginao.pipeline.library.arguments import Size, Source, number, plan_of
from aginao.pipeline.library.context import library_call
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.names import reasons_for
from aginao.pipeline.recognition.playing import Names, name_windows
from aginao.pipeline.reporting.summary import Summary
from aginao.shm.labels import Name, checked_name


def load(path: str | os.PathLike[str]) -> "Mind":
    """From a file that `Mind.save` or a run wrote, or the newest good one in a run's folder."""
    return Mind(store.load(os.path.expanduser(path)))


class Concept(dict[str, Any]):
    """Plain values, which a notebook shows as a card."""

    mind: "Mind"

    def _repr_html_(self) -> str:
        try:
            picture = (
                self["portrait"] if "portrait" in self else self.mind.portrait(self["id"], progress=False)
            )
        except InputError:  # its source is gone
            picture = None
        return markup.concept_card(self, picture)


class Reasons(list[Concept]):
    def _repr_html_(self) -> str:
        return "".join(f"<h4>{own['share']:.1%} of the score</h4>{own._repr_html_()}" for own in self)


class Mind(MindView):
    """What has been learned. It never changes: `learn(..., resume=mind)` gives a new one."""

    def __init__(
        self, checkpoint: Checkpoint, summary: Summary | None = None, plan: Plan | None = None
    ) -> None:
        """`plan` plays the source that it has just been grown on."""
        super().__init__(checkpoint)
        self.summary = summary  # of the call of `learn` that made it, as in a run's summary.json
        self._plan = plan
        self._excerpt: Excerpt | None = None  # of its own source

    def features(
        self,
        source: Source,
        *,
        window: float,
        seconds: float | None = None,
        seed: int = 0,
        size: Size = None,
        fps: float | None = None,
        rate: int | None = None,
        sound: ArrayLike | None = None,
        topic: str | None = None,
        progress: bool = True,
    ) -> Features:
        """How often each concept matches in each `window` of seconds, as `aginao features` counts it.

        The source and its options are as for `learn`, but it plays once. `.counts` is windows by concepts.
        """
        window_s = number("window", window, 0.001, 1e9)
        plan = self._once(
            source, seconds=seconds, seed=seed, size=size, fps=fps, rate=rate, sound=sound, topic=topic
        )
        with library_call(progress), bars.progress("counting", "s", plan.seconds or plan.length_s) as tell:
            features = count_windows(self.checkpoint, plan, window_s, tell)
            warn_of_gaps(features, plan)
        return features

    def names(self, source: Source, *, window: float, progress: bool = True, **options: Any) -> Names:
        """What it calls each `window` of seconds: `labels`, `confidence` and `places`.

        A label is None for nothing that it knows. The source and its options are as for `features`.
        """
        window_s, plan = number("window", window, 0.001, 1e9), self._once(source, **options)
        with library_call(progress), bars.progress("naming", "s", plan.seconds or plan.length_s) as tell:
            return name_windows(self.checkpoint, plan.measured(), window_s, tell)

    def why(
        self,
        name: Name,
        source: Source | None = None,
        *,
        count: int = 6,
        progress: bool = True,
        **options: Any,
    ) -> "Reasons":
        """The concepts that speak most for a name, each with its `share`, `sentence` and `portrait`.

        The portraits are drawn from a source, as for `portrait`. They are None if its own cannot be played.
        """
        with library_call(progress):
            shares = reasons_for(
                self.checkpoint, checked_name(name), int(number("count", count, 1, 10**6, whole=True))
            )
            try:
                excerpt = self._excerpt_of(source, options)
            except InputError:
                if source is not None or options:
                    raise
                excerpt = None
            found = Reasons(self.concept(concept_id) for concept_id in shares)
            for concept in found:
                picture = excerpt and draw_concept(self, concept["id"], excerpt)
                concept |= {"share": shares[concept["id"]], "portrait": picture}
        return found

    def gallery(
        self, source: Source | None = None, *, sense: str | None = None, progress: bool = True, **options: Any
    ) -> Image:
        """Each level's clearest concepts, as `aginao inspect --gallery` draws them.

        They are tried on the first minute of a source, by default its own, with the options of `features`.
        """
        senses = senses_of(self, sense)
        with library_call(progress):
            return draw_gallery(self, self._excerpt_of(source, options), senses)

    def portrait(
        self, concept_id: int, source: Source | None = None, *, progress: bool = True, **options: Any
    ) -> Image:
        """Likewise one concept: the mean around its matches, examples, and its parts."""
        self.index_of(concept_id)
        with library_call(progress):
            return draw_concept(self, concept_id, self._excerpt_of(source, options))

    def save(self, path: str | os.PathLike[str], *, memories: bool = False) -> None:
        """As one file, which every command takes. An earlier file stands until the new one is whole.

        The memories are what it saw and heard. Without them it needs new ones to go on learning.
        """
        with replaced(os.path.expanduser(path)) as file:
            (self.checkpoint if memories else self.checkpoint.without_memories()).write(file)

    def concept(self, concept_id: int) -> Concept:
        concept = Concept(super().concept(concept_id))
        concept.mind = self
        return concept

    def _once(self, source: Source, **options: Any) -> Plan:
        plan = plan_of(source, **options).as_grown(self.origins)
        if plan.endless:
            raise InputError(f"{plan.source} never ends; give seconds=")
        return plan

    def _excerpt_of(self, source: Source | None, options: dict[str, Any]) -> Excerpt:
        if source is None and options:
            raise InputError(f"{next(iter(options))}= goes with a source")
        if source is None and self._excerpt:
            return self._excerpt
        if source is None:
            plan = self._plan.model_copy(update={"seconds": None}) if self._plan else own_plan(self, None, {})
        else:
            options.setdefault("seed", self.origins.seed)
            plan = plan_of(source, **options).as_grown(self.origins)
        with bars.progress(
            "playing", "s", plan.seconds or min(plan.length_s or EXCERPT_S, EXCERPT_S)
        ) as tell:
            excerpt = excerpt_of(self, plan, tell)
        self._excerpt = excerpt if source is None else self._excerpt
        return excerpt

    def __reduce__(self) -> tuple[Any, ...]:
        """For other processes, without its source."""
        return Mind, (self.checkpoint, self.summary)

    def __repr__(self) -> str:
        return (
            (
                "<Mind of {concepts:,} concepts ({concepts_on_trial:,} on trial) up to level {max_level}, "
                "grown for {seconds:,.0f} s, last on {source}"
            ).format(**self.overview())
            + f"; {self.teaching()}" * bool(self.teaching())
            + ">"
        )

    def _repr_html_(self) -> str:
        return markup.mind_card(self)
