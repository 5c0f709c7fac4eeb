"""Values links by TD learning, explores where the workers ask, and forgets."""
