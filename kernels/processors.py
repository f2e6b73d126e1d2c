"""The processors that code is compiled for ahead of time, by LLVM's names. It needs no Numba."""

IMPLIED = {
    "generic": (),
    "x86-64-v3": (
        *("64bit", "cmov", "cx8", "fxsr", "mmx", "sse", "sse2"),
        *("crc32", "cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"),
        *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
    ),
}
"""The features of each."""

VECTORS = frozenset(("avx2", "fma"))
"""Those that halve the kernels' time."""
