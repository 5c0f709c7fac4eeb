"""What a mind has learned, in words and pictures."""
