"""What is measured on an solution, and said about it, on a plain `Record`."""
