"""Learning to act under the default rule: what each deed brought, and the maps and weights that follow."""
