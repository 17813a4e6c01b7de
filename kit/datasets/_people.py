"""The `subjects` argument of the loaders."""

from collections.abc import Iterable
from typing import Any

from kit._core import checks


def chosen(subjects: Any, known: range) -> list[int]:
    """Turn one person's number, or several, into a list of people among the `known`."""
    several = isinstance(subjects, Iterable) and not isinstance(subjects, str)
    given = list(subjects) if several else [subjects]
    people = [checks.whole("Each of subjects", person, minimum=None) for person in given]
    span = f"from {known[0]} to {known[-1]}"
    if not people:
        raise ValueError(f"subjects is empty: give at least one number {span}.")
    for person in people:
        if person not in known:
            raise ValueError(f"There is no subject {person}: subjects go {span}.")
        if people.count(person) > 1:
            raise ValueError(f"subjects lists {person} twice, and would count one person as two.")
    return people
