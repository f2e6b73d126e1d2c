"""The least-squares fit of free weights: the paper's problem."""
