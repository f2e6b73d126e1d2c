"""From the sampled problem to free weights: reduce, iterate, recover."""
