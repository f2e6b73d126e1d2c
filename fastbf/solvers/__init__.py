"""From a problem to an `Outcome`. `choose` picks the solver."""
