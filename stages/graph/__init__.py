"""How a learner of either engine edits the concept table."""
