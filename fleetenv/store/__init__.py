"""The store: Parquet tables, Zarr grids and the manifest that names them."""
