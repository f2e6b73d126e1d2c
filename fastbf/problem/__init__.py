"""The problem that a solver sees: a goal, limits, and the weights that the hardware allows.

`pose.py` makes it from a request, and is the only module here that knows of requests.
"""
