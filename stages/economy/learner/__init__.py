"""The learner stage: the only writer of the concept table."""
