"""The set-up of each kind of operator. The kernels hold their products."""
