"""The `fastbf` command."""
