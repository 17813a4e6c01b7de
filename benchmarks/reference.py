"""Obvious plain-Python versions of the sequence models, for tests and benchmarks to compare with.

Nothing here imports the kit or NumPy. A sequence is a string in which white space is a gap.
"""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from math import log2


@dataclass
class Machine:
    history: int
    num: dict[str, int]  # how often each word is followed by something
    state: dict[str, str]  # each word's state, which is named after one of its words
    counts: dict[str, Counter]  # the symbols that follow each state
    probability: dict[str, dict[str, float]]

    def partition(self) -> set[frozenset[str]]:
        held = defaultdict(set)
        for word, state in self.state.items():
            held[state].add(word)
        return {frozenset(words) for words in held.values()}


def _shares(counts: Counter) -> dict[str, float]:
    total = counts.total()
    return {symbol: n / total for symbol, n in counts.items()}


def followers(text: str, history: int) -> dict[str, Counter]:
    """For each word of length `history`, the symbols that follow it."""
    grams = Counter()
    for part in text.split():
        grams.update([part[i : i + history + 1] for i in range(len(part) - history)])
    found = defaultdict(Counter)
    for gram, n in grams.items():
        found[gram[:-1]][gram[-1]] = n
    return dict(found)


def machine(text: str, history: int, delta: float | None = None) -> Machine:
    counts = followers(text, history)
    num = {word: own.total() for word, own in counts.items()}
    probability = {word: _shares(own) for word, own in counts.items()}
    return minimise(Machine(history, num, {w: w for w in counts}, counts, probability), delta)


def minimise(old: Machine, delta: float | None) -> Machine:
    """Merge each connected group of close states at once, and repeat until nothing changes."""
    while delta is not None:
        # Only states that every symbol takes to the same place can be close. A symbol that is not
        # listed leads to the impossible state, and None is the dead state.
        alike = defaultdict(list)
        for state, own in old.counts.items():
            alike[frozenset([(a, old.state.get(state[1:] + a)) for a in own])].append(state)
        leader = {}
        for states in alike.values():
            while states:
                group = [states.pop()]
                for member in group:
                    leader[member], p = group[0], old.probability[member]
                    for other in states[:]:
                        q = old.probability[other]
                        if all(abs(p[a] - q[a]) <= delta + 1e-12 for a in p):
                            states.remove(other)
                            group.append(other)
        if len(set(leader.values())) == len(leader):
            break
        pooled = defaultdict(Counter)
        for state, own in old.counts.items():
            pooled[leader[state]].update(own)
        old = Machine(
            old.history,
            old.num,
            {word: leader[state] for word, state in old.state.items()},
            dict(pooled),
            {state: _shares(own) for state, own in pooled.items()},
        )
    return old


def _n_words(alphabet: str, length: int, event: bool) -> int:
    return len(alphabet) * (len(alphabet) - event) ** (length - 1)


def epsilon_distance(a: Machine, b: Machine, alphabet: str, event: bool = False) -> float:
    length = max(a.history, b.history)
    if a.history == b.history:
        words = a.state.keys() | b.state.keys()  # all other words add 0
    else:
        words = map("".join, product(alphabet, repeat=length))
        words = [w for w in words if not (event and any(x == y for x, y in pairwise(w)))]
    total = 0.0
    for word in words:
        p = a.probability.get(a.state.get(word[-a.history :]), {})
        q = b.probability.get(b.state.get(word[-b.history :]), {})
        for x in alphabet:
            total += abs(p.get(x, 0) - q.get(x, 0))
    return total / _n_words(alphabet, length, event)


def jaccard_distance(a: Machine, b: Machine, alphabet: str, event: bool = False) -> float:
    total = 0.0
    for word in a.state.keys() | b.state.keys():
        m, n = a.counts.get(a.state.get(word), {}), b.counts.get(b.state.get(word), {})
        low = high = 0
        for x in alphabet:
            i, j = m.get(x, 0), n.get(x, 0)
            low += min(i, j)
            high += max(i, j)
        total += 1 - low / high
    return total / _n_words(alphabet, a.history, event)


def distance_matrices(machines: list[Machine], alphabet: str, event: bool = False) -> list:
    """The epsilon and the Jaccard distance between every two machines."""
    found = [[[0.0] * len(machines) for _ in machines] for _ in range(2)]
    for matrix, distance in zip(found, (epsilon_distance, jaccard_distance)):
        for i, j in combinations(range(len(machines)), 2):
            matrix[i][j] = matrix[j][i] = distance(machines[i], machines[j], alphabet, event)
    return found


def default_penalty(machines: list[Machine]) -> float:
    return log2(min(min(p.values()) for m in machines for p in m.probability.values()) / 2)


def log_likelihood(model: Machine, text: str, penalty: float) -> float:
    total, n, everything = 0.0, model.history, sum(model.num.values())
    for part in text.split():
        running = False
        for t in range(n, len(part)):
            word, p = part[t - n : t], 0.0
            if word in model.state:
                if not running:
                    total += log2(model.num[word] / everything)
                p = model.probability[model.state[word]].get(part[t], 0.0)
            running = p > 0
            total += log2(p) if running else penalty
    return total


def absent_words(text: str, alphabet: str, max_length: int) -> dict[int, list[str]]:
    """Try every word: it must be absent, and every proper part of it present."""
    found = {}
    for n in range(1, max_length + 1):
        parts = [(i, j) for i in range(n) for j in range(i + 1, n + 1) if j - i < n]
        words = map("".join, product(alphabet, repeat=n))
        found[n] = sorted(
            w for w in words if w not in text and all(w[i:j] in text for i, j in parts)
        )
    return found


def cross_validate(
    folds: list[str], order: int = 1, n_realisations: int | None = 100, seed: int = 0
) -> list[float]:
    """Each fold's accuracy by steps 1 to 5 of Jamal et al.; with no realisations, its mean."""
    rng, alphabet = random.Random(seed), sorted(set("".join(folds)) - {" "})
    counts, accuracies = [followers(fold, order) for fold in folds], []
    for i, fold in enumerate(folds):
        rows, frequency = defaultdict(list), Counter()
        for own in counts[:i] + counts[i + 1 :]:  # step 1: average the other folds' matrices
            for word, following in own.items():
                rows[word].append(_shares(following))
                frequency.update(following)
        matrix = {
            word: [sum(row.get(a, 0) for row in own) / len(own) for a in alphabet]
            for word, own in rows.items()
        }
        fallback, hits, steps = [frequency[a] / frequency.total() for a in alphabet], 0.0, 0
        for part in fold.split():
            for t in range(order, len(part)):  # step 4: every time step
                weights = matrix.get(part[t - order : t], fallback)
                if n_realisations is None:
                    hits += weights[alphabet.index(part[t])]
                else:
                    drawn = rng.choices(alphabet, weights, k=n_realisations)  # step 2
                    hits += drawn.count(part[t]) / n_realisations  # step 3
                steps += 1
        accuracies.append(hits / steps)  # step 5
    return accuracies
