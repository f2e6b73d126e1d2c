"""Weights under a mask or hardware limits: one descent, with interchangeable parts."""
