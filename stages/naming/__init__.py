"""Names that a user teaches: their examples, their read-out, and the name of the present."""
