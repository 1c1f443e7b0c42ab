from html import escape

import ipywidgets as w
import pandas as pd
import pytest

import reservecap as rc
from reservecap.widgets import explore, sliders, what_if


def parts(widget, kind):
    found = [widget] if isinstance(widget, kind) else []
    return found + [
        part for child in getattr(widget, "children", ()) for part in parts(child, kind)
    ]


def test_what_if_is_assign_on_the_changed_network(paper):
    plan = paper.plan
    plan.loc[plan["junction"] == "3", "green"] = [72, 38]
    expected = rc.assign(paper.replace(alpha="1/min"), 1.2, plan=plan)
    pd.testing.assert_frame_equal(what_if(paper, 1.2, "1/min", {3: [72, 38]}).links, expected.links)


@pytest.mark.parametrize(
    ("greens", "words"),
    [({"3": [72]}, "2 stages"), ({"9": [7, 7]}, "no junction '9'"), ({"3": [-1, 7]}, "green")],
)
def test_what_if_refuses_wrong_greens(paper, greens, words):
    with pytest.raises(rc.InputError, match=words):
        what_if(paper, greens=greens)


def test_each_slider_solves_again_and_redraws(paper):
    box = explore(junction="3")
    (words,), (picture,), (menu,) = (parts(box, kind) for kind in (w.HTML, w.Image, w.Dropdown))
    mu, first, second = parts(box, w.FloatSlider)
    assert (first.value, second.value) == (60, 39)
    pictures = {bytes(picture.value)}
    for slider, value in ((mu, 1.3), (parts(box, w.SelectionSlider)[0], "1/min"), (second, 80)):
        slider.value = value
        pictures.add(bytes(picture.value))
    assert len(pictures) == 4
    assert what_if(paper, 1.3, "1/min", {"3": [60, 80]}).summary in words.value
    assert "junction 3 has a cycle of 150 s" in words.value

    menu.value = "5"
    assert [slider.value for slider in parts(box, w.FloatSlider)[1:]] == [20, 35, 45]
    labels = [label.value for label in parts(box, w.Label)]
    assert labels == ["links: 8, 9", "links: 8, 17", "links: 21"]
    menu.value = "3"
    assert [slider.value for slider in parts(box, w.FloatSlider)[1:]] == [60, 80]


def test_sliders_call_a_plain_function_and_save_as_one_sentence():
    calls = []
    box = sliders(lambda cycle=60, split=0.5: calls.append(cycle), cycle=(36, 120), split=(0.0, 1))
    (cycle,) = parts(box, w.IntSlider)
    cycle.value = 90
    assert calls[-1] == 90 and not cycle.continuous_update
    assert repr(box) == "Sliders for cycle and split. Run this cell to use them."


def test_a_saved_notebook_keeps_nothing_that_varies_and_ids_stay_text():
    links = pd.DataFrame({"link": ["<script>"], "from_node": "a", "to_node": "b"})
    demand = pd.DataFrame({"origin": ["a"], "destination": "b", "demand": 100})
    box = explore(rc.Network(links.assign(free_flow_time=9, saturation_flow=900), demand))
    assert box._repr_mimebundle_()["text/plain"].startswith("Sliders for α")
    assert "&lt;script&gt;" in parts(box, w.HTML)[0].value
    assert not parts(box, w.Dropdown)  # there are no signals


def test_sliders_capture_the_drawing_in_the_kernel():
    """With a `msg_id` the front end would, and papermill's stand-in for one can hang."""
    box = sliders(lambda cycle=60: print(cycle), cycle=(36, 120))
    asked = []
    box.out.observe(asked.append, "msg_id")
    parts(box, w.IntSlider)[0].value = 90
    assert [output["data"] for output in box.out.outputs] == [{"text/plain": "90\n"}]
    assert box.out.msg_id == "" and not asked


def test_the_sliders_run_from_logit_to_deterministic_choice():
    town = rc.town(4, route_choice="deterministic")
    box = explore(town)
    (words,), (alpha,) = parts(box, w.HTML), parts(box, w.SelectionSlider)
    assert alpha.value == alpha.options[-1] == "deterministic"
    assert "Relative gap" in words.value
    assert escape(rc.capacity(town).summary) in words.value
    alpha.value = "1/min"
    assert escape(rc.capacity(rc.town(4)).summary) in words.value
    assert "Relative gap" not in words.value
    parts(box, w.FloatSlider)[1].value += 9
    assert escape(rc.capacity(rc.town(4)).summary) not in words.value
