"""Figures quoted from the paper, to set beside our results. No solver reads them."""

MU = 1.164
OBJECTIVE = 0.86  # z, "about"
DEMAND = 4920  # veh/h, today
SCALED_DEMAND = 5707  # veh/h at MU, as printed
PAIRS = 22
CYCLES = (65, 75, 109, 120, 115, 74)  # Table 3; its greens are the network's plan
