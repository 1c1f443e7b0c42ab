"""What the roads offer: from greens to capacity, and from flow to travel time."""
