"""Compiled code: its decorators, its cache, and the types that it gets from us."""
