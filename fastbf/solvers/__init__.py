"""From a problem to an `Solution`. `choose` picks the solver."""
