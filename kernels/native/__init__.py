"""The C library's functions, which `fastbf compile` builds. Python does not call them."""
