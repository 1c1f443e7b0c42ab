"""The lists of requirements agree, and the package works away from its checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import reservecap as rc

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def requirements(lines):
    parsed = [Requirement(line) for line in lines if isinstance(line, str) and line[0] != "#"]
    return {canonicalize_name(r.name): r.specifier for r in parsed if r.name != "reservecap"}


def declared(*extras):
    lists = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][e] for e in extras)]
    return requirements(line for lines in lists for line in lines)


def test_the_conda_environment_is_in_step():
    listed = requirements(yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"])
    others = requirements([f"python{PROJECT['requires-python']}", "pip", "nbval"])
    assert listed == declared("study", "lab") | others


def test_every_requirement_is_pinned_within_its_range():
    pins = requirements((ROOT / "requirements.txt").read_text().splitlines())
    for name, allowed in declared(*PROJECT["optional-dependencies"]).items():
        (pin,) = pins[name]
        assert pin.operator == "==" and pin.version in allowed


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == rc.__version__


def test_installed_from_a_git_url_it_reproduces_the_paper(tmp_path):
    """pip builds a wheel of what git holds. The libraries are borrowed from this environment."""
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("not a git checkout")
    venv.create(tmp_path / "venv")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "venv", "platbase": tmp_path / "venv"})
    python = shutil.which("python", path=paths["scripts"])
    install = ["--python", python, "install", "--quiet", "--no-deps", f"git+{ROOT.as_uri()}"]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    options = {"cwd": tmp_path, "env": clean, "capture_output": True, "encoding": "utf-8"}
    where = subprocess.run([python, "-c", "import reservecap; print(reservecap)"], **options)
    assert tmp_path.name in where.stdout
    done = subprocess.run(
        [shutil.which("reservecap", path=paths["scripts"]), "reproduce"], **options
    )
    assert done.returncode == 0, done.stderr
    assert "1.164" in done.stdout and "1.1834" in done.stdout and "Compiling" in done.stderr
    made = {file.name for file in (tmp_path / "figures").iterdir()}
    assert made == {file.name for file in (ROOT / "figures").glob("*.png")}
