"""The Zarr store, and what is computed from it."""
