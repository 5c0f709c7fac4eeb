"""The engine's stages. Each is a step() over rings, apart from the process that runs it."""

from shm.renamed import OldNames

OldNames(__name__).install()
