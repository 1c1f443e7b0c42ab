import re
from pathlib import Path

import pandas as pd

from reservecap.network import Network


def read(path: Path, time_unit: str | None = None) -> Network:
    """Read a `*_net.tntp` file and the trips file beside it."""
    unit = {"min": 60.0, "s": 1.0, "h": 3600.0, "0.01h": 36.0}[
        (time_unit or "min").replace(" ", "")
    ]
    head, body = path.read_text().split("<END OF METADATA>")
    rows = [line.split()[:7] for line in body.splitlines() if line.strip()[:1].isdigit()]
    titles = ["from_node", "to_node", "saturation_flow", "length", "free_flow_time", "b", "power"]
    links = pd.DataFrame(rows, columns=titles)
    links["link"] = links["from_node"] + "_" + links["to_node"]
    again = links.groupby("link").cumcount()
    links.loc[again > 0, "link"] += "_" + (again + 1).astype(str)
    links["free_flow_time"] = links["free_flow_time"].astype(float) * unit
    trips = path.with_name(path.name.replace("_net", "_trips"))
    pairs = [
        (block.split(None, 1)[0], to, float(flow))
        for block in trips.read_text().split("Origin")[1:]
        for to, flow in re.findall(r"(\d+)\s*:\s*([^;\s]+)", block)
        if float(flow) > 0 and to != block.split(None, 1)[0]
    ]
    first = int(re.findall(r"<FIRST THRU NODE>\s*(\d+)", head)[0])
    nodes = pd.DataFrame({"node": pd.unique(pd.concat([links["from_node"], links["to_node"]]))})
    nodes["through"] = nodes["node"].astype(int) >= first
    demand = pd.DataFrame(pairs, columns=["origin", "destination", "demand"])
    name = path.name[: -len("_net.tntp")]
    return Network(links, demand, nodes=nodes, name=name, source=path, inputs=[path, trips])
