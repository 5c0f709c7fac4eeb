"""Learning to act: action values over the concepts, and the actuator concepts that feed them."""
