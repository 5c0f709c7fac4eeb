"""Concepts as a step of a scikit-learn pipeline."""

import itertools
import math
import os
from collections.abc import Mapping
from contextlib import closing
from typing import Any, Self

import numpy as np
from PIL import Image
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.features.counting import counted
from aginao.pipeline.features.items import count_items
from aginao.pipeline.library.arguments import Rule, Size, number, plan_of, size_of
from aginao.pipeline.library.context import library_call
from aginao.pipeline.library.learning import checked_settings, learn
from aginao.pipeline.library.mind import Mind
from aginao.pipeline.sources.events.arrays import Clip, are_events, clip_of
from aginao.pipeline.sources.items import (
    DEFAULT_SIZE,
    Item,
    ItemShow,
    event_item,
    frame_size,
    kind_of,
    picture_item,
    read_item,
    schedule,
    sound_item,
)
from aginao.pipeline.sources.media.arrays import array_of
from aginao.pipeline.sources.media.filenames import MAX_ITEMS
from aginao.shm.labels import checked_name

_LEAST_SPREAD = 0.1
_ROW_LENGTH = 4.0  # which suits the default penalty of scikit-learn's linear models


class ConceptTransformer(TransformerMixin, BaseEstimator):
    """Grows a mind on pictures, sounds or events, and gives its concepts' matches in each as features.

    Items are arrays, Pillow images or paths. An item's features depend on nothing but it and the mind.

    Args:
        seconds: Of growth. A picture is shown for 0.4 s.
        size: The (width, height) that pictures are scaled to fit.
        shape: Of a picture, if they come as flat rows that are not square and grey.
        rate: Samples a second. It makes arrays sounds.
        teach: Whether `y` reaches the mind, and shapes its concepts.
        settings, value, grammar: As for `aginao.learn`.
        random_state: The seed.

    Attributes:
        mind_: The mind, without its memories.
        ids_: The concept of each feature.
    """

    def __init__(
        self,
        seconds: float = 120,
        *,
        size: Size = DEFAULT_SIZE,
        shape: tuple[int, ...] | None = None,
        rate: int | None = None,
        teach: bool = False,
        settings: Mapping[str, Any] | None = None,
        value: Rule = None,
        grammar: Rule = None,
        random_state: int | None = 0,
    ) -> None:
        self.seconds, self.size, self.shape, self.rate = seconds, size, shape, rate
        self.teach, self.settings, self.random_state = teach, settings, random_state
        self.value, self.grammar = value, grammar

    def fit(self, X: Any, y: Any = None) -> Self:
        self.fit_transform(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        values, seconds = self._values(X), number("seconds", self.seconds, 0.001, 1e9)
        arrays = [own for own in values if isinstance(own, np.ndarray)] if self.rate is None else []
        self.range_ = (
            min((float(own.min()) for own in arrays), default=0),
            max((float(own.max()) for own in arrays), default=255),
        )
        items, labels = self._items(values), None
        if self.teach:
            if y is None or len(y) != len(items):
                raise InputError("teach=True needs a label in y for each item")
            names, shown = (
                list(map(checked_name, y)),
                itertools.takewhile(lambda own: own[0] < seconds, schedule(items, True)),
            )
            labels = [(start_s, end_s, names[index]) for start_s, end_s, index in shown]
        settings = {"sensory.fovea_size": 0} | checked_settings(self.settings)
        mind = learn(
            ItemShow(items, True),
            seconds=seconds,
            seed=self.random_state or 0,
            labels=labels,
            settings=settings,
            value=self.value,
            grammar=self.grammar,
            progress=False,
        )
        self.mind_, self.kind_ = Mind(mind.checkpoint.without_memories(), mind.summary), kind_of(items[0])
        self.ids_ = mind.mind.concepts["id"][counted(mind.mind)]
        roots = self._roots(items)
        self.centres_ = roots.mean(axis=0)
        self.scales_ = np.float32(_ROW_LENGTH / math.sqrt(len(self.ids_))) / (
            roots.std(axis=0) + _LEAST_SPREAD
        )
        return (roots - self.centres_) * self.scales_

    def transform(self, X: Any) -> Array:
        """By item and concept: the square root of its matches, standardised."""
        check_is_fitted(self, "scales_")
        if kind_of((items := self._items(self._values(X)))[0]) != self.kind_:
            raise InputError(f"it was fitted to {self.kind_}, and these are not")
        return (self._roots(items) - self.centres_) * self.scales_

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        check_is_fitted(self, "scales_")
        return np.array([f"concept{own}" for own in self.ids_], object)

    def _roots(self, items: list[Item]) -> Array:
        with library_call(progress=False):
            return np.sqrt(count_items(self.mind_.checkpoint, items))

    def _values(self, X: Any) -> list[Any]:
        """Paths, images and arrays, one for each item."""
        if isinstance(X, str | os.PathLike) or not hasattr(X, "__len__"):
            raise InputError("X is a list or an array of items; sklearn.datasets.load_files lists a folder's")
        if not 0 < len(X := X.to_numpy() if hasattr(X, "to_numpy") else X) <= MAX_ITEMS:
            raise InputError(f"X has {len(X):,} items, and not 1 to {MAX_ITEMS:,}")
        return [own if isinstance(own, str | os.PathLike | Image.Image) else self._array(own) for own in X]

    def _array(self, item: Any) -> Array | Clip:
        if are_events(item):
            return clip_of(item)
        values = array_of(item)
        if values.dtype.kind not in "buif" or not values.size or not np.isfinite(values).all():
            raise InputError("an item is empty, or has values that are not finite numbers")
        if self.rate is not None:
            return values
        side = math.isqrt(values.size)
        shape = self.shape or ((side, side) if values.shape == (side * side,) else values.shape)
        if (
            math.prod(shape) != values.size
            or len(shape) not in (2, 3)
            or tuple(shape[2:]) not in ((), (1,), (3,), (4,))
        ):
            raise InputError(
                f"an item has the shape {values.shape}, and a picture is (height, width[, 3]); "
                "give shape= for flat rows, or rate= for sound"
            )
        return values.reshape(*shape[:2], -1)[..., :3]

    def _items(self, values: list[Any]) -> list[Item]:
        size = size_of(self.size) or DEFAULT_SIZE
        frame_size(items := [self._item(own, size) for own in values])
        return items

    def _item(self, value: Any, size: tuple[int, int]) -> Item:
        if isinstance(value, str | os.PathLike):
            return read_item(os.path.expanduser(value), size)
        if isinstance(value, Clip):
            return event_item([value], size)
        if isinstance(value, Image.Image):
            return picture_item(value.convert("RGB"), size)
        if self.rate is not None:
            with closing(plan_of(value, rate=self.rate).open_body()) as body:
                return sound_item(body)
        low, high = self.range_
        pixels = (
            np.rint((value.astype(float) - low) * (255 / (high - low or 1))).clip(0, 255).astype(np.uint8)
        )
        return picture_item(Image.fromarray(np.broadcast_to(pixels, (*pixels.shape[:2], 3))), size)
