"""Media files as a body, through PyAV."""
