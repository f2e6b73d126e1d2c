"""Local descent under a mask or hardware limits."""
