"""What a run is to do: its settings, its plan and its pins."""

from functools import partial

from pipeline import old_names

__getattr__ = partial(old_names.attribute, __name__)
