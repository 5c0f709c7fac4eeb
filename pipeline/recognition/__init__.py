"""Teaching a mind names, and what it makes of each moment."""
