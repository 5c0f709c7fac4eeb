"""The default engine: every concept runs on every moment, and rounds of trials decide which are kept."""
