"""The VM workers: runtimes from creation to their end."""
