"""The learner of the novelty reward: rounds of trials, of which the few that tell something new are kept."""
