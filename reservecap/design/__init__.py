"""The upper level: the reserve capacity of a plan, and the searches for the best one."""
