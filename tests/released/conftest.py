collect_ignore = ["written"]  # its notebooks are data
