"""Every concept runs once for each place and moment, after its inputs."""
