"""Checks on the arguments of the public functions."""

from reservecap._util.errors import InputError, nearest


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = nearest(str(value), choices) or f" Choose from {', '.join(choices)}."
        raise InputError(f"{name} cannot be {value!r}.{hint}")
