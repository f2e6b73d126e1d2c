"""What every kernel stands on: the JIT wrapper, its cache, vector registers and vectors."""
