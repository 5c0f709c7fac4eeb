"""`python -m aginao.spawn MODULE ...` runs a module of the engine, under the names that its parent uses."""

import runpy
import sys

from aginao import namespace

if __name__ == "__main__":
    del sys.argv[0]
    name = namespace.resolve(sys.argv[0].removeprefix("aginao."))
    runpy.run_module(name, {"__builtins__": namespace.engine_builtins()}, "__main__")
