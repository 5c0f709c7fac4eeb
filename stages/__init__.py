"""The stages. Each is a step() over rings, apart from the process that runs it."""

if __name__ != "aginao.stages":  # a second copy's classes would not be the first's
    raise ImportError("import this as aginao.stages")
