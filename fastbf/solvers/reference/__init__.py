"""Each solver in plain NumPy: what the kernels answer to, and what runs without Numba."""
