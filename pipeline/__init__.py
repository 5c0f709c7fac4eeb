"""Wires the stages into an engine, runs it and reports on it."""

from shm.renamed import OldNames

__version__ = "0.1.0"

old_names = OldNames(__name__)
old_names.install()
