"""The general solver's tuned numbers, which its NumPy twin shares."""

LEAST_POWER = 1e-120
"""Added to a power before its logarithm or reciprocal: far below any level, far from overflow."""
LEAST_MISFIT = 1e-12
"""Added to the least-squares cost, over ‖b‖², so that an exact fit has a logarithm."""
MOST_PASSES, SETTLED = 12, 1e-9
"""Over a level's samples, to find the active ones: two or three are usual. And the change in its
smoothed highest that is rounding."""
LOWEST_ODDS, HIGHEST_ODDS = -14.0, 2.0
"""The range of a multiplier's log-odds: from either end, it can come back in a round or two."""
MERIT_FACTOR, LEAST_MERIT_WEIGHT = 2.0, 0.4
"""In ranking weights, a miss costs this times its multiplier plus this, so that it never pays."""

# L-BFGS.
FIRST_STEP = 0.1
"""The rms size of a first step: larger ones leave the start's basin, smaller ones crawl."""
FIRST_SCALE = 2.0
"""On the first inverse Hessian's usual scale, as BFGS mends long steps sooner than short ones."""
SMALL_STEPS = 3
"""Small steps in a row that end a round: one or two can be luck."""
DECREASE, CURVATURE = 1e-4, 0.9
"""The constants of the weak Wolfe conditions, as is usual for quasi-Newton methods."""
TRIALS, EXPAND, SPLIT = 24, 3.0, 0.3
"""The line search's trials, its growth, and where it cuts a bracket: low, as steps overshoot."""

# The tabu search.
ROUNDING = 1e-9
"""The share by which rounding may take an element's power past its bounds."""
LEAST_TENURE, TENURE_STRIDE = 2, 7
"""An element rests for at least 2 steps after a move. A stride varies that, to break cycles."""
ELEMENTS_PER_TENURE, MOST_EXTRA_TENURE = 5, 8
"""It may rest a step longer for every 5 elements, up to 8: small arrays would run out of moves."""

# The scan of a lattice's pattern.
STENCIL, LONGEST_CLIMB, MOST_CLIMBS = 0.2, 3.0, 2
"""Cells between the heights that a step toward a crest is taken from, the most of those that it may
go, and the most steps."""
LEAST_CLIMB = 0.02
"""Cells from a mesh's point within which a crest needs no sample of its own."""
