"""What is measured on an outcome, and said about it, on a plain `Record`."""
