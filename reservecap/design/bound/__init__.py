"""Upper bounds on μ over all legal plans."""
