"""What the processes share: atomics, segments, rings, doorbells, counters and the concept table."""

if __name__ != "aginao.shm":  # a second copy's classes would not be the first's
    raise ImportError("import this as aginao.shm")
