"""Wires the stages into an engine, runs it and reports on it."""

__version__ = "0.1.0"
