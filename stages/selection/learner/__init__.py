"""Rounds of trials, of which the few that tell something new are kept."""
