"""Event cameras: their files and arrays, and the body that plays them."""
