"""`reservecap reproduce`, run once in full from an empty folder."""

import re
from contextlib import chdir, redirect_stdout
from io import BytesIO, StringIO
from pathlib import Path
from statistics import median

import pytest
from matplotlib.image import imread, imsave

from reservecap import gallery
from reservecap.cli import main

COMMITTED = Path(__file__).parents[2] / "figures"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The four sections of the output, and the folder of figures."""
    folder = tmp_path_factory.mktemp("reproduce")
    with chdir(folder), redirect_stdout(StringIO()) as output:
        assert main(["reproduce"]) == 0
    _, *parts = re.split(r"\n\d\. (.*)\n=+\n", output.getvalue())
    return dict(zip(parts[::2], parts[1::2], strict=True)), folder / "figures"


def test_what_is_stated_inferred_and_added_is_kept_apart(run):
    stated, inferred, _, added = (" ".join(text.split()) for text in run[0].values())
    assert "μ = 1.164" in stated
    assert "α" not in stated
    assert "not an independent prediction" in inferred
    assert "23 of 23 saturations" in inferred
    assert "μ = 1.18345" in inferred
    assert "μ = 1.3023" in added
    assert "bound" in added


def test_all_30_runs_are_listed_with_the_published_one_in_its_place(run):
    text = run[0]["The paper's method, run again"]
    listed = re.findall(r"^ *(\w+) (\d\.\d{4}) 0\.\d+ *$", text, re.MULTILINE)
    mus = {seed: float(mu) for seed, mu in listed}
    assert list(mus.values()) == sorted(mus.values())
    assert mus.pop("published") == 1.164
    assert sorted(map(int, mus)) == list(range(30))
    printed = float(re.search(r"median\s(\d\.\d+)", text)[1])
    assert printed == pytest.approx(median(mus.values()), abs=1e-4)


def test_it_draws_every_figure_that_is_committed(run):
    written = sorted(run[1].iterdir())
    assert [file.name for file in written] == sorted(file.name for file in COMMITTED.glob("*.png"))
    for file in written:
        assert (imread(file)[..., :3] < 0.9).mean() > 0.01  # not a blank page
        assert file.stat().st_size < 300_000


def test_a_clean_checkout_stays_clean(run):
    drawn = {file.name: file.read_bytes() for file in run[1].iterdir()}
    stale = [name for name in drawn if not gallery.already_shows(COMMITTED / name, drawn[name])]
    assert stale == [], "run make reproduce, and commit the figures"


@pytest.mark.parametrize(
    ("side", "shade", "same"), [(3, 0.92, True), (3, 0.5, False), (99, 0.92, False)]
)
def test_only_a_visible_change_replaces_a_figure(side, shade, same, tmp_path):
    pixels, picture = imread(COMMITTED / "harmony.png"), BytesIO()
    pixels[:side, :side, :3] *= shade
    imsave(picture, pixels)
    assert gallery.already_shows(COMMITTED / "harmony.png", picture.getvalue()) == same
    (tmp_path / "damaged.png").write_text("no picture")
    assert not gallery.already_shows(tmp_path / "damaged.png", picture.getvalue())


def test_a_bad_folder_is_refused_before_any_work(tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert main(["reproduce", "--out", str(tmp_path / "file")]) == 2
    output = capsys.readouterr()
    assert (output.out, (tmp_path / "file").read_text()) == ("", "mine")
    assert "not a folder" in output.err
