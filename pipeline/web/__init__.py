"""The web page: a view of a running engine or a saved mind."""
