"""What-if runs of one model on a Dask cluster, gathered into one comparison."""
