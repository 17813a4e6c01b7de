import json
from functools import cache
from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import kit
from kit import holonomy

generator_sets = st.integers(1, 5).flatmap(
    lambda n: st.lists(
        st.lists(st.integers(0, n - 1), min_size=n, max_size=n), min_size=1, max_size=3
    )
)
FULL_4 = [[1, 2, 3, 0], [1, 0, 2, 3], [0, 1, 2, 0]]


def components(machine):
    found = holonomy.decompose(machine)
    return sorted(
        np.transpose([found[name] for name in ("level", "tiles", "group_order")]).tolist()
    )


def semigroup(generators):
    found, new = set(), set(map(tuple, generators))
    while new:
        found |= new
        new = {tuple(g[i] for i in s) for s in new for g in generators} - found
    return found


def by_definition(generators):
    """The components, from a list of every transformation that words perform."""
    states = tuple(range(len(generators[0])))
    words = semigroup(generators) | {states}
    images = {frozenset(word) for word in words}
    reach = {q: {frozenset(word[i] for i in q) for word in words} for q in images}

    def below(p, q):
        return any(p <= image for image in reach[q])

    @cache
    def level(p):
        return 1 + max((level(q) for q in images if below(p, q) and not below(q, p)), default=0)

    found = []
    for own in {frozenset(q for q in images if below(p, q) and below(q, p)) for p in images}:
        if len(p := next(iter(own))) > 1:
            inside = [q for q in images | {frozenset([i]) for i in states} if q < p]
            tiles = [q for q in inside if not any(q < other for other in inside)]
            onto = [word for word in words if {word[i] for i in p} == p]
            group = {tuple(frozenset(word[i] for i in tile) for tile in tiles) for word in onto}
            found.append([level(p), len(tiles), len(group)])
    return sorted(found)


@pytest.mark.real
def test_every_answer_computed_with_sgpdec(data_dir, need):
    path = data_dir.parent / "holonomy-answers.json"
    need(path.is_file(), "holonomy-answers.json is not beside the data")
    cases = json.loads(path.read_text())["cases"]
    assert cases
    for case in cases:
        assert components(case["generators"]) == case["components"]


@given(generator_sets)
def test_components_and_size_follow_the_definitions(generators):
    assert components(generators) == by_definition(generators)
    assert holonomy.semigroup_size(generators) == len(semigroup(generators))


def test_random_semigroups_follow_the_definitions():
    for generators in np.random.default_rng(0).integers(6, size=(60, 2, 6)).tolist():
        assert components(generators) == by_definition(generators)


@given(generator_sets, st.randoms())
def test_renaming_states_and_symbols_changes_nothing(generators, random):
    new = np.array(random.sample(range(len(generators[0])), len(generators[0])))
    assert components(new[np.array(generators)[::-1, np.argsort(new)]]) == components(generators)


def test_the_full_transformation_semigroup():
    found = holonomy.decompose(FULL_4)
    assert found["group"].values.tolist() == ["S4", "S3", "C2"]
    assert found["size"].values.tolist() == [4, 3, 2]
    assert np.argwhere(found["covers"].values).tolist() == [[0, 1], [1, 2]]
    assert (found["n_levels"], found["complexity_bound"], found["n_images"]) == (3, 3, 15)
    assert holonomy.semigroup_size(FULL_4) == 4**4


@pytest.mark.parametrize(
    ("generators", "name"),
    [
        ([[1, 0, 3, 4, 2]], "C6"),
        ([[1, 2, 0, 3], [0, 2, 3, 1]], "A4"),
        ([[1, 2, 3, 0], [3, 2, 1, 0]], "order 8"),
        ([[0, 1]], "trivial"),
    ],
)
def test_groups_are_named(generators, name):
    assert holonomy.decompose(generators)["group"].values.tolist() == [name]


@pytest.mark.parametrize(("size", "history"), list(product([3, 4, 5, 8], [1, 2, 3])))
def test_complete_event_machines_have_one_level_more_than_their_history(size, history):
    sequence = kit.sequences.events(kit.simulate.chain(np.full((size, size), 1 / size), 100_000))
    found = holonomy.decompose(kit.machines.fit(sequence, history))
    assert found["n_levels"] == history + 1
    assert (found["group_order"] == 1).all()
    assert found["complexity_bound"] == 0


def test_the_even_process_holds_a_group_that_only_cssr_shows():
    sequence = kit.simulate.process("even", 20_000)
    assert "C2" in holonomy.decompose(kit.machines.cssr(sequence))["group"]
    assert holonomy.decompose(kit.machines.fit(sequence, 4))["complexity_bound"] == 0


def test_a_machine_gains_a_sink_and_a_dead_state():
    found = holonomy.transformations(kit.machines.fit("AABC", 1))
    assert found["state"].values.tolist() == ["A", "B", "impossible", "dead"]
    assert found.values.tolist() == [[0, 2, 2, 2], [1, 2, 2, 2], [2, 3, 2, 2]]


def test_limits_stop_the_work():
    with pytest.raises(ValueError, match="more than 14 images"):
        holonomy.decompose(FULL_4, limit=14)
    with pytest.raises(ValueError, match="more than 255 elements"):
        holonomy.semigroup_size(FULL_4, limit=255)
    with pytest.raises(ValueError, match="more than 10,000 images"):
        holonomy.decompose([[*range(1, 30), 0], [1, 0, *range(2, 30)], [*range(29), 0]])


@pytest.mark.parametrize("bad", [[], [0, 1], [[0, 1], [0]], [[0.5, 1]], [[1, 2]], [[-1, 0]], "AB"])
def test_bad_generators_are_refused(bad):
    with pytest.raises(ValueError, match=r"whole numbers|counted from 0"):
        holonomy.decompose(bad)


@pytest.mark.parametrize("generators", [FULL_4, [[0]]])
def test_results_survive_saving(generators, tmp_path):
    for result in (holonomy.decompose(generators), holonomy.transformations(generators)):
        kit.save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(kit.load(tmp_path / "result.nc"), result)
