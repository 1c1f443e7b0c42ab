"""nbval compares every line of output, so nothing may be compiled for the first time in a cell."""

from functools import cache

from refresh import prepare

prepare_once = cache(prepare)


def pytest_runtest_setup() -> None:
    prepare_once()
