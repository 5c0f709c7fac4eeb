"""Whatever plays in a robot's place, and the choice of a body by its name."""
