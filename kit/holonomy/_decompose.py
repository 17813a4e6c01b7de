"""Images, their classes and levels, and the group on each class's tiles.

A set of states is a Python integer, with a bit for each state.
"""

from graphlib import TopologicalSorter
from math import factorial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kit._core import checks
from kit._core.provenance import dataset, stamp
from kit._studies.mapping import stacked
from kit.holonomy._semigroup import transformations


def _bits(states: Any) -> int:
    return sum(1 << state for state in set(states))


def _orbit(
    generators: list[list[int]], limit: int
) -> tuple[list[tuple[int, ...]], list[list[int]]]:
    """Every image of the full set, and the image that each generator takes each one to."""
    images = [tuple(range(len(generators[0])))]
    index = {images[0]: 0}
    steps = []
    for image in images:
        row = []
        for generator in generators:
            moved = tuple(sorted({generator[state] for state in image}))
            if moved not in index:
                index[moved] = len(images)
                images.append(moved)
            row.append(index[moved])
        steps.append(row)
        if len(images) > limit:
            raise checks.Unsupported(
                f"The state set has more than {limit:,} images, the limit; growth can be "
                "exponential. Use a shorter history or a minimised machine, or raise limit."
            )
    return images, steps


def _permutations(
    start: int,
    images: list[tuple[int, ...]],
    steps: list[list[int]],
    generators: list[list[int]],
    label: Any,
) -> set[tuple[int, ...]]:
    """Generators, by Schreier's lemma, of the permutations that words perform on one image."""
    carried = {start: images[start]}  # where a word takes each of the image's states
    permutations = set()
    queue = [start]
    for here in queue:
        for generator, there in zip(generators, steps[here]):
            if label[there] != label[start]:
                continue
            moved = tuple(generator[state] for state in carried[here])
            if there not in carried:
                carried[there] = moved
                queue.append(there)
            elif moved != carried[there]:
                back = dict(zip(carried[there], images[start]))
                permutations.add(tuple(back[state] for state in moved))
    return permutations


def _tiles(image: tuple[int, ...], subsets: list[int]) -> list[int]:
    tiles: list[int] = []
    candidates = {*subsets, *(1 << state for state in image)}
    for candidate in sorted(candidates, key=lambda subset: (-subset.bit_count(), subset)):
        if all(candidate & ~tile for tile in tiles):
            tiles.append(candidate)
    return tiles


def _group(
    image: tuple[int, ...], tiles: list[int], permutations: set[tuple[int, ...]]
) -> tuple[int, str]:
    """The order and the name of the group that the permutations make on the tiles."""
    if not permutations:
        return 1, "trivial"
    position = {tile: i for i, tile in enumerate(tiles)}
    actions = set()
    for moved in permutations:
        action = []
        for tile in tiles:
            moved_tile = _bits(new for old, new in zip(image, moved) if tile >> old & 1)
            action.append(position[moved_tile])
        actions.add(tuple(action))
    if len(tiles) == 2:  # the commonest case needs no SymPy, which takes 30 MB
        return (2, "C2") if (1, 0) in actions else (1, "trivial")
    from sympy.combinatorics import Permutation, PermutationGroup

    group = PermutationGroup([Permutation(list(action)) for action in sorted(actions)])
    order = int(group.order())
    moved_tiles = set().union(*(generator.support() for generator in group.generators))
    degree = len(moved_tiles)
    if order >= 2**63:
        raise checks.Unsupported(f"A group of order {order} is beyond the limit of 2⁶³.")
    if group.is_cyclic:
        return order, f"C{order}" if order > 1 else "trivial"
    names = {factorial(degree): f"S{degree}", factorial(degree) // 2: f"A{degree}"}
    return order, names.get(order, f"order {order}")


def _hierarchy(above: dict[int, set[int]]) -> tuple[dict[int, int], dict[int, set[int]]]:
    """Each class's level, and the classes directly above it, given some that are above it."""
    level: dict[int, int] = {}
    ancestors: dict[int, set[int]] = {}
    parents: dict[int, set[int]] = {}
    for component in TopologicalSorter(above).static_order():
        higher = above[component]
        level[component] = 1 + max((level[other] for other in higher), default=0)
        distant = set().union(*(ancestors[other] for other in higher))
        ancestors[component] = distant | higher
        parents[component] = higher - distant
    return level, parents


@stacked
def decompose(machine: xr.Dataset | ArrayLike, *, limit: int = 10_000) -> xr.Dataset:
    """Decompose a machine into levels of permutation groups and resets.

    The images are the sets that words make of the full state set. P lies below Q when P ⊆ Q·s for
    some word s. Images that lie below each other form a class, and each class of sets larger than
    one is a component.

    Parameters
    ----------
    machine : Dataset, or a list of 0-based image lists
        See `transformations`.
    limit : int
        The most images to look at; past it ValueError is raised.

    Returns
    -------
    Dataset
        Over `component`, by level: `level` (1 + the longest chain of classes above), `tiles` (how
        many), `group_order`, `group` (its name), and the `size` and `members` (component, state)
        of a representative. `covers` (component, other) is the skeleton: True where `other` lies
        directly below. `n_levels`, `n_images`, and `complexity_bound`, the number of levels with a
        group, which bounds the Krohn–Rhodes complexity from above.

    References
    ----------
    Eilenberg (1976), Automata, Languages, and Machines, volume B, Academic Press.
    Nehaniv et al. (2023), report AFRL-AFOSR-UK-TR-2023-0038, section 4.3.

    Examples
    --------
    One letter that turns three states round is the cyclic group of order 3:

    >>> found = kit.holonomy.decompose([[1, 2, 0]])
    >>> found.level.values.tolist(), found.tiles.values.tolist(), found.group_order.values.tolist()
    ([1], [3], [3])
    """
    labelled = transformations(machine)
    generators = labelled.values.tolist()
    images, steps = _orbit(generators, checks.whole("limit", limit))
    source = np.repeat(np.arange(len(images)), len(generators))
    orbit = sparse.csr_array(
        (np.ones(len(source)), (source, np.ravel(steps))), shape=(len(images),) * 2
    )
    label = connected_components(orbit, connection="strong")[1].tolist()
    sets = [_bits(image) for image in images]
    # Each class of sets larger than one is represented by its first image.
    first = {label[i]: i for i in reversed(range(len(images))) if len(images[i]) > 1}

    above: dict[int, set[int]] = {component: set() for component in first}
    for i, row in enumerate(steps):
        for j in row:
            if label[j] != label[i] and label[j] in above:
                above[label[j]].add(label[i])
    n_tiles: dict[int, int] = {}
    group_order: dict[int, int] = {}
    group_name: dict[int, str] = {}
    for component, i in first.items():
        outside = ~sets[i]
        inside = [j for j, other in enumerate(sets) if not other & outside and j != i]
        for j in inside:
            above.get(label[j], set()).add(component)
        tiles = _tiles(images[i], [sets[j] for j in inside])
        permutations = _permutations(i, images, steps, generators, label)
        n_tiles[component] = len(tiles)
        group_order[component], group_name[component] = _group(images[i], tiles, permutations)

    level, parents = _hierarchy(above)

    def rank(component: int) -> tuple[int, int, int, tuple[int, ...]]:
        return (
            level[component],
            n_tiles[component],
            group_order[component],
            images[first[component]],
        )

    order = sorted(first, key=rank)
    place = {component: i for i, component in enumerate(order)}
    covers = np.zeros((len(order), len(order)), bool)
    members = np.zeros((len(order), labelled.sizes["state"]), bool)
    for i, component in enumerate(order):
        covers[[place[parent] for parent in parents[component]], i] = True
        members[i, list(images[first[component]])] = True
    levels = np.array([level[component] for component in order], int)
    orders = np.array([group_order[component] for component in order], int)
    return dataset(
        {
            "level": ("component", levels),
            "tiles": ("component", np.array([n_tiles[component] for component in order], int)),
            "group_order": ("component", orders),
            "group": ("component", np.array([group_name[component] for component in order], str)),
            "size": ("component", members.sum(axis=1)),
            "members": (("component", "state"), members),
            "covers": (("component", "other"), covers),
            "n_levels": levels.max(initial=0),
            "n_images": len(images),
            "complexity_bound": len(set(levels[orders > 1])),
        },
        coords={"state": labelled["state"].values},
        attrs=stamp(machine if isinstance(machine, xr.Dataset) else None, limit=limit),
    )
