"""Learning to act: what each deed brought, and the maps and weights that follow."""
