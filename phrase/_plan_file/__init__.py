"""Read and write plans as JSON."""
