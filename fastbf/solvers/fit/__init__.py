"""Free weights by least squares, which is the paper's problem: reduce, iterate, recover."""
