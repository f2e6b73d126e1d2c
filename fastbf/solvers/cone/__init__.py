"""One pencil beam with free weights: a convex problem on any array, solved with a proof."""
