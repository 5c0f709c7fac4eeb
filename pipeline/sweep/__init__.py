"""A grid of settings and seeds, run on local processes or on a Dask cluster."""
