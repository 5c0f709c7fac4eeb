"""What a body sensed and was commanded, in MCAP files."""
