"""What the page shows: a running engine or a saved mind."""

from typing import Any, Protocol

from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.ring_reader import RecentEvents
from aginao.pipeline.web.catalogue import Catalogue

Json = dict[str, Any]


class Backend(Protocol):
    candidates: int  # of each level, for the gallery

    def now(self) -> Json:
        """Its name and state, its figures and stages, and a preview of the senses."""

    def history(self) -> Json: ...

    def catalogue(self, concept_id: int | None = None) -> Catalogue:
        """To list, or to find one concept in."""

    def sample(self) -> RecentEvents:
        """Raises an InputError if there is no input to be had."""

    def excerpt(self) -> Excerpt:
        """Likewise. It is longer, and has the frames."""
