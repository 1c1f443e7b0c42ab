"""The lower level: where drivers go under a plan, and how that changes with the plan."""
