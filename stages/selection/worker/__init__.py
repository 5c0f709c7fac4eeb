"""The worker of the novelty reward: every concept runs once for each place and moment, after its inputs."""
