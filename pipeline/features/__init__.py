"""Runs a frozen mind over a source, and counts its matches."""
