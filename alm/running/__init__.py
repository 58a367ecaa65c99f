"""Running studies: on threads or on a dask cluster."""
