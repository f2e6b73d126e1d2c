"""The cone solver's tuned numbers, which its NumPy twin shares."""

TOLERANCE, MAX_SCANS = 1e-3, 1000
"""The solver aims 0.009 dB inside each bound, and typically needs 3 to 50 scans."""

FIRST_TOLERANCE = 8e-3
"""On a line with a covariance, where a lower mask costs so little that this is seldom tightened."""

MAX_ROUNDS = 5 * MAX_SCANS
"""Of cuts on a line, in all the solves of one design."""

LEAST_EFFICIENCY = 0.25
"""The taper efficiency below which a pencil beam misses a limit rather than meet it."""

RELAXING_STEP = 2.0
"""A soft limit that costs too much is relaxed by 6 dB at a time."""

CUT_DENSITY, LEAST_CELLS = 8, 16
"""A mesh's cells a beamwidth on a cut, and the least across the view."""

DEEPER = (10 ** (-62 / 20), 10 ** (-110 / 20), 10 ** (-150 / 20))
"""Fields below which that density doubles: as lobes narrow, and then to interpolate exactly."""

MARGIN = 4
"""Cells beyond the view, so that the field at its edge is interpolated as well as inside."""

WIDEST = 2.0
"""How far out the main lobe may end, over a Dolph–Chebyshev beam's."""

NEAR_GRATING_LOBE = 0.15
"""An extent that may be a cell from a grating lobe."""

CORE = 0.5
"""The extent within which a peak is the main lobe's own: no sidelobe lies so near."""

RAY_DENSITY = 24
"""Probes on a ray for each unit of extent: four in the narrow first sidelobe at −100 dB."""

NULL_ON_A_CUT = (12, 49)
"""Probes a beamwidth in a null, and the least: a deep notch has lobes far narrower than usual."""

EQUAL_LOBES = 0.72
"""Over the sidelobes' field: how many on each side press on the limit, on a long line."""

WORTH_REFINING = 0.6
"""A sampled peak below this share of its bound is below it between the samples too."""

WORTH_WATCHING = 0.9
"""A peak from this share of its bound may pass it before the next scan, so it joins the pool."""

CLIMB_STEPS = (0.5, 0.1)
"""The spacing in cells of the first stencil on which a peak is fitted, and of the later ones."""

MOST_CLIMBS, MOST_HALVINGS, LEAST_BEND = 8, 4, 1e-3
"""Steps toward a peak, which on a ridge may be cells away, and tries at each. The last is the
least bend that is assumed along a ridge, over that across it."""

WALK_STEP = 0.5
"""Cells between samples on the way from a cut to the beam's centre: under the narrowest lobe."""

NUDGE = 1e-4
"""Cells. The view may end just past a null, which only so short a first step can tell."""

LEAST_RISE = 1e-9
"""The share by which the power must rise along a ray for rounding not to explain it."""

SWEEP_SHARE, ROUND_SHARE, MOST_SWEEPS = 0.5, 0.1, 30
"""A sweep cuts the peaks with half the worst excess. A round ends at a tenth of its first excess,
as by then the peaks have moved."""

BRIEF_ROUND = 0.2, 6
"""That share and those sweeps on a line as built, where a scan costs little beside the cuts."""

DEPENDENT, DOUBTFUL = 1e-20, 1e-7
"""A row's squared distance from the active rows' span, over its own square: none at all, and so
little that the Cholesky factor cannot tell it."""

INSTALLABLE = 1e-10
"""The least such distance at which a row is taken in without a step."""

UNHELD = 1e-4
"""The error in an equality which shows that the others, or rounding, have kept it from holding."""

NARROWEST_MISS_GAP = 0.03
"""Where a miss may be over the least, the share by which the smallest may be."""

FIRST_RELAXATION = 0.1
"""The share by which the level is expected to pass its bound, when the limits first relax."""

MOST_STIFFENING, NEARLY_MET = 4.0, 0.1
"""The most that the penalty is multiplied or divided by at a time, so that the peaks stay where
they were. It rises once the worst excess is this share of the gap to the level's bound."""

LEVEL_GAP = 4.0
"""How far above its proved bound the level may end, in tolerances. Nearer to the bound the problem
is degenerate, and its weights have less gain."""

MOST_FIELD = 1.1
"""If even the lowest limit must allow this much more than the peak, no level is of use."""

MOST_RELEASES = 12
"""How often the main lobe's edge may move outward. After that it stays, so that it cannot cycle."""

GAIN_GAP, FINEST_TOLERANCE, TIGHTENING = 1e-3, 1e-6, 0.2
"""The share of the norm that aiming inside the bounds may cost, before the tolerance tightens."""
