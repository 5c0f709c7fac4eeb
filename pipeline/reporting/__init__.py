"""A run's figures, on the terminal and in its folder."""
