"""Refuses an option that is out of range, in the same words everywhere."""

from collections.abc import Collection
from numbers import Integral, Real

from lastleg.errors import InputError


def in_range(option: str, value: float, least: float, most: float) -> float:
    if not (isinstance(value, float | Real) and least <= value <= most):
        raise InputError(f"{option} is {value!r}. Give a number from {least:,} to {most:,.0f}.")
    return value


def whole_in_range(option: str, value: object, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{option} is {value!r}. Give a whole number from {least:,} to {most:,}.")
    return int(value)


def one_of(what: str, name: str, names: Collection[str]) -> str:
    if name not in names:
        raise InputError(f"Unknown {what} {name!r}. Choose from: {', '.join(names)}.")
    return name


def seed_of(seed: int) -> int:
    """Whatever 64 bits hold, signed or not, as the number without a sign that generators take."""
    return whole_in_range("--seed", seed, -(2**63), 2**64 - 1) % 2**64
