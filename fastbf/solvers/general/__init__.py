"""Any goal, any limits and any hardware, by an augmented Lagrangian on samples of the pattern."""
