"""SUMO counts every vehicle, in any folder and whatever the scenario asks it to record."""

import sys

import pytest

from reservecap import sumo
from reservecap.cli import main
from tests.sumo.cases import flow, scenario

pytest.importorskip("sumo", reason="needs eclipse-sumo")


def unrecorded(key, value):
    return f'<vType id="DEFAULT_VEHTYPE"><param key="{key}" value="{value}"/></vType>'


@pytest.mark.parametrize("folder", ["town, north", "a;b", "${HOME}", "-x 50%2C"])
def test_any_folder_name_will_do(tmp_path, folder):
    simulator = sumo.Simulator(scenario(tmp_path / folder, flow("WC CE", 600), end=60))
    assert simulator.run(simulator.webster()).vehicles == 10
    assert "<phase" in simulator.webster(net_file=True)


@pytest.mark.parametrize(
    ("vehicle_type", "options"),
    [
        ("", {"device.tripinfo.probability": 0.25}),
        ("", {"device.tripinfo.explicit": "WC-CE.0"}),
        ("", {"output_prefix": "TIME", "human_readable_time": "true", "precision": 0}),
        ("", {"output.format": "csv", "tripinfo_output": "trips.csv"}),
        (unrecorded("has.tripinfo.device", "false"), {}),
        (unrecorded("device.tripinfo.probability", 0.1), {}),
    ],
)
def test_the_scenarios_output_settings_change_nothing(tmp_path, vehicle_type, options):
    routes = flow("WC CE", 600)
    plain = sumo.Simulator(scenario(tmp_path / "plain", routes, end=120)).run()
    path = scenario(tmp_path / "other", vehicle_type + routes, end=120, **options)
    assert sumo.Simulator(path).run() == plain and plain.vehicles == 20


def test_a_flow_without_an_end_is_not_squeezed_into_the_run(tmp_path):
    routes = '<flow id="day" begin="0" number="2400"><route edges="WC CE"/></flow>'
    assert sumo.Simulator(scenario(tmp_path, routes), {"end": 900}).run().vehicles == 2400 / 96


@pytest.mark.parametrize("command", [["simulate"], ["optimize", "--refine", "20"]])
def test_without_the_simulator_the_error_says_how_to_install_it(
    tmp_path, monkeypatch, capsys, command
):
    path = scenario(tmp_path, end=60)
    monkeypatch.setitem(sys.modules, "sumo", None)
    assert main([command[0], str(path), *command[1:]]) == 2
    assert "error: Simulating needs eclipse-sumo" in capsys.readouterr().err
