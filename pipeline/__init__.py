"""Wires the stages together, runs them, and reports on them."""

if __name__ != "aginao.pipeline":  # a second copy's classes would not be the first's
    raise ImportError("import this as aginao.pipeline")
