import numpy as np
import pytest
from matplotlib.figure import Figure

import reservecap as rc
from reservecap.plots import time_space_diagram
from tests.design.coordination.cases import street


def drawn(source, **options):
    return time_space_diagram(source, Figure().subplots(), **options)


def starts(ax, way):
    """When each through band enters the corridor, within the first two cycles."""
    (bands,) = (found for found in ax.collections if found.get_gid() == way)
    times = np.array([path.vertices[0, 0] for path in bands.get_paths()])
    return times[(times > 0) & (times < 120)]


def test_bands_start_with_the_greens_that_lead_through():
    ax = drawn(street([30, 30], west=300, offsets=[10, 45, 10]))
    assert starts(ax, "up") == pytest.approx([15, 75], abs=0.1)
    assert starts(ax, "down") == pytest.approx([15, 75], abs=0.1)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["J0", "J1", "J2"]
    assert "through band up, 20 s" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_one_way_street_may_be_named_from_either_end():
    result = rc.capacity(street([20, 35], offsets=[5, 25, 0]))
    ax = drawn(result, junctions=["J2", "J1", "J0"])
    assert ax.get_yticks().tolist() == [0, 35, 55]
    assert starts(ax, "down") == pytest.approx([5, 65], abs=0.1)


@pytest.mark.parametrize(
    ("offsets", "junctions", "words"),
    [
        (None, None, "no offsets to draw"),
        ([0, np.nan, 0], None, "no green wave"),
        ([0, np.nan, 0], ["J0", "J1"], "has no offset"),
        ([0, 0, 0], ["J0", "J2"], "No traffic drives"),
        ([0, 0, 0], ["J0"], "two junctions or more"),
        ([0, 0, 0], ["J0", "J9"], "J9"),
    ],
)
def test_what_cannot_be_drawn_is_refused(offsets, junctions, words):
    with pytest.raises(rc.InputError, match=words):
        drawn(street([20, 20], offsets=offsets), junctions=junctions)
