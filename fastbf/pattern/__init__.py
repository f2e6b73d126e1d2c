"""The one search for the peaks and dips of a pattern, and the check of some weights."""
