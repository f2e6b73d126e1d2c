"""The general solver: an augmented Lagrangian, minimised by L-BFGS, on any operator."""
