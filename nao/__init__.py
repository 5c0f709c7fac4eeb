"""The robot: the interface of a body, a real NAO, a simulated one, and what keeps them safe."""

if __name__ != "aginao.nao":  # a second copy's classes would not be the first's
    raise ImportError("import this as aginao.nao")
