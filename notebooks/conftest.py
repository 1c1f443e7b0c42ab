"""nbval compares every line of output, so kernels start as they did when it was saved."""

from refresh import prepare


def pytest_runtest_setup() -> None:
    prepare()
