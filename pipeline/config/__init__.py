"""What a run is to do: its settings, its plan and its pins."""
