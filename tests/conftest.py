import os
from pathlib import Path

import pytest

import reservecap as rc


@pytest.fixture(scope="session")
def networks():
    """The folder of outside test networks."""
    folder = os.environ.get("RESERVECAP_NETWORKS")
    if not folder:
        pytest.skip("RESERVECAP_NETWORKS does not name a folder of outside test networks")
    return Path(folder)


@pytest.fixture(scope="session")
def paper():
    return rc.load("allsop_charlesworth")
