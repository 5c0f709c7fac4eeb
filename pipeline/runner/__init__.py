"""Runs the stages, live or in lockstep."""
