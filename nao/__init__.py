"""Bodies behind one interface."""

from shm.renamed import OldNames

OldNames(__name__).install()
