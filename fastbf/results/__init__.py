"""A finished design, and what is measured on it."""
