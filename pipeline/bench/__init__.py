"""What `bench` measures. Each part yields one set of figures for each repeat."""
