"""A mind in a script or a notebook."""

import os
from typing import Any

from numpy.typing import ArrayLike

from pipeline import progress as bars
from pipeline.experiments.counting import Features, count_windows, warn_of_gaps
from pipeline.files import replaced
from pipeline.library import markup
from pipeline.library.arguments import Size, Source, number, plan_of
from pipeline.library.context import library_call
from pipeline.mind import store
from pipeline.mind.checkpoint import Checkpoint
from pipeline.notebook import SavedMind
from pipeline.summary import Summary
from shm.errors import InputError


def load(path: str | os.PathLike[str]) -> "Mind":
    """From a file that `Mind.save` or a run wrote, or the newest good one in a run's folder."""
    return Mind(store.load(os.path.expanduser(path)))


class Concept(dict[str, Any]):
    """Plain values, which a notebook shows as a card."""

    def _repr_html_(self) -> str:
        return markup.concept_card(self)


class Mind(SavedMind):
    """What has been learned. It never changes: `learn(..., resume=mind)` gives a new one."""

    def __init__(self, checkpoint: Checkpoint, summary: Summary | None = None) -> None:
        super().__init__(checkpoint)
        self.summary = summary  # of the call of `learn` that made it, as in a run's summary.json
        self._checkpoint = checkpoint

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
        plan = plan_of(
            source, seconds=seconds, seed=seed, size=size, fps=fps, rate=rate, sound=sound, topic=topic
        ).as_grown(self.origins)
        if plan.endless:
            raise InputError(f"{plan.source} never ends; give seconds=")
        with library_call(progress), bars.progress("counting", "s", plan.seconds or plan.length_s) as tell:
            features = count_windows(self._checkpoint, plan, window_s, tell)
            warn_of_gaps(features, plan)
        return features

    def save(self, path: str | os.PathLike[str]) -> None:
        """As one file, which every command takes. An earlier file stands until the new one is whole."""
        with replaced(os.path.expanduser(path)) as file:
            self._checkpoint.write(file)
            file.flush()
            os.fsync(file.fileno())

    def concept(self, concept_id: int) -> Concept:
        return Concept(super().concept(concept_id))

    def __repr__(self) -> str:
        return (
            "<Mind of {concepts:,} concepts ({concepts_on_trial:,} on trial) up to level {max_level}, "
            "grown for {seconds:,.0f} s, last on {source}>"
        ).format(**self.overview())

    def _repr_html_(self) -> str:
        return markup.mind_card(self)
