"""Runs the stages, live or in lockstep."""

from functools import partial

from pipeline import old_names

__getattr__ = partial(old_names.attribute, __name__)
