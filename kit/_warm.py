"""Compile the numba kernels into their cache, so that no notebook has to wait for them."""

import kit


def warm() -> None:
    """Run each kernel once on a little simulated data."""
    eeg, _ = kit.simulate.microstates(4.0)
    kit.blankets.select_alpha(eeg, [0.5])
    kit.microstates.fit(eeg, n_init=2)
    kit.synchrostates.phase_differences(kit.simulate.phase_states(2, 2.0)[0])
    for directed in (True, False):
        kit.wordgraphs.measure(eeg[0], -1, 3, directed=directed, budget=100, paths=True)
    kit.sequences.lempel_ziv("ABCACBA")
    kit.markov.symmetry_test("ABCACBA")
    sequence = kit.simulate.process("even", 2000)
    kit.machines.distance(kit.machines.fit(sequence, 2, delta=0.1), kit.machines.cssr(sequence, 2))
