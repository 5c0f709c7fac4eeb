"""The body's stage: the only one that touches a robot or a source."""
