"""A shorter way through Numba's compiler, for the subset of Python that kernels use.

Numba spends most of its time on LLVM text that the optimiser then throws away. Types and meanings
stay Numba's, and whatever is not handled here is left to it.

| File          | Does                                                                   |
|---------------|------------------------------------------------------------------------|
| passes.py     | Runs only the passes that kernels need                                 |
| stand_ins.py  | Replaces the built-ins that Numba would compile as functions           |
| variables.py  | Finds the variables that need no memory, or no count of references     |
| lowering.py   | Writes a function's LLVM text                                          |
| arrays.py     | Writes that of indices, slices and ranges                              |
| aggregates.py | Keeps a record's fields apart, until the whole is needed               |
| linking.py    | Optimises a function only as part of an entry point                    |
"""
