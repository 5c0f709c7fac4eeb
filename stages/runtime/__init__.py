"""What the workers of both engines have in common."""
