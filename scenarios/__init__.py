"""Random streams and paths: a calibrated economy in, an xarray Dataset out."""
