"""Building the C library from the kernels."""
