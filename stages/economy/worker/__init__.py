"""Runtimes from their creation to their end, by priority and for resources."""
