"""Chunks on Dask, their reduction, checkpoints and the result format."""
