"""Published test networks: their flows, and pytraf's deterministic equilibrium."""

import shutil

import numpy as np
import pandas as pd
import pytest
import pytraf

import reservecap as rc

UE = {"route_choice": "deterministic"}


def deterministic(stem, mu=1.0):
    """pytraf's flows, from its own reading of the network file."""
    roads = pytraf.Network.from_tntp(f"{stem}_net.tntp")
    origin, destination, demand = rc.load(f"{stem}_net.tntp").demand.astype(float).to_numpy().T
    ends = {"origin": origin.astype(int) - 1, "destination": destination.astype(int) - 1}
    result = roads.assign(pytraf.Demand.from_table(roads, {**ends, "flow": mu * demand}), gap=1e-10)
    assert result.converged
    return result.links.flow


@pytest.mark.parametrize(
    ("name", "unit", "near"), [("SiouxFalls", "0.01h", 1e-4), ("Anaheim", "min", 3e-3)]
)
def test_sharper_choice_approaches_the_published_deterministic_flows(networks, name, unit, near):
    stem = networks / "tntp" / name / name
    published = pd.read_csv(f"{stem}_flow.tntp", sep=r"\s+")["Volume"].to_numpy()
    np.testing.assert_allclose(deterministic(stem), published, atol=0.01)
    city, errors = rc.load(f"{stem}_net.tntp", time_unit=unit), []
    for alpha in ("1/min", "0.1/s", "1/s", "10/s", "100/s"):
        flow = rc.assign(city.replace(alpha=alpha)).links["flow"]
        errors.append(abs(flow - published).sum() / published.sum())
    assert errors == sorted(errors, reverse=True) and errors[-1] < near < errors[0] / 5


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
def test_deterministic_choice_gives_the_published_flows(networks, name):
    stem = networks / "tntp" / name / name
    published = pd.read_csv(f"{stem}_flow.tntp", sep=r"\s+")["Volume"]
    result = rc.assign(rc.load(f"{stem}_net.tntp").replace(**UE))
    np.testing.assert_allclose(result.links["flow"], published, atol=1e-6, rtol=0)
    assert result.relative_gap < 1e-13


@pytest.mark.parametrize(
    ("name", "tags", "published"),
    [
        ("Barcelona", "", 1265654.92203176),
        ("Chicago-Sketch", "<TOLL FACTOR> 0.02\n<DISTANCE FACTOR> 0.04\n", 17313018.7387477),
    ],
)
def test_deterministic_choice_gives_the_published_objective(
    networks, tmp_path, name, tags, published
):
    """Links of constant time leave some flows open, but Beckmann's objective is unique."""
    folder = shutil.copytree(
        networks / "tntp" / name, tmp_path / name, copy_function=shutil.copyfile
    )
    file = next(folder.glob("*_net.tntp"))
    file.write_text(tags + file.read_text())
    city = rc.load(file).replace(**UE)
    result, links = rc.assign(city), city.links
    flow, power = result.links["flow"], links["power"]
    crowding = links["b"] * (flow / links["saturation_flow"]) ** power / (power + 1)
    minutes = (links["free_flow_time"] * flow * (1 + crowding.fillna(0))).sum() / 60
    assert minutes == pytest.approx(published, rel=1e-12) and result.relative_gap < 1e-13


@pytest.mark.parametrize("choice", [{"alpha": "10/s"}, UE])
def test_sioux_falls_has_the_reserve_capacity_that_pytraf_finds(networks, choice):
    stem = networks / "tntp" / "SiouxFalls" / "SiouxFalls"
    result = rc.capacity(rc.load(f"{stem}_net.tntp", time_unit="0.01h").replace(**choice))
    assert result.mu == pytest.approx(0.176542, abs=1e-6)
    assert result.bottlenecks["link"].tolist() == ["16_10"]
    saturation = deterministic(stem, result.mu) / result.links["capacity"]
    assert saturation.max() == pytest.approx(1, abs=1e-6)


def test_barcelona_assigns_but_has_no_reserve_capacity(networks):
    city = rc.load(networks / "tntp" / "Barcelona" / "Barcelona_net.tntp")
    result = rc.assign(city)
    assert result.residual <= 1e-6 and "fullest" not in result.summary
    for solve in (rc.capacity, rc.optimize):
        with pytest.raises(rc.InputError, match="capacity 1"):
            solve(city)


@pytest.mark.parametrize("folder", ["Berlin-Friedrichshain", "Chicago-Sketch"])
def test_a_city_assigns_and_every_node_balances(networks, folder):
    city = rc.load(next((networks / "tntp" / folder).glob("*_net.tntp")))
    result, links, demand = rc.assign(city), city.links, city.demand
    flow = result.links["flow"]
    parts = [
        flow.groupby(links["to_node"]).sum(),
        -flow.groupby(links["from_node"]).sum(),
        demand.groupby("origin")["demand"].sum(),
        -demand.groupby("destination")["demand"].sum(),
    ]
    assert result.residual <= 1e-6
    assert abs(pd.concat(parts).groupby(level=0).sum()).max() < 1e-5
