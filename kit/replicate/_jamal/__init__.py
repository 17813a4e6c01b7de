"""Jamal W, Das S, Oprescu I-A, Maharatna K (2014). arXiv:1410.5362.

The function is here. The other files are:

- `claims`: each claim about synchrostates and their Markov chain, with its null and its rule;
- `folds`: which trials go in which fold, and each fold's average;
- `analysis`: the states of the folds and of their surrogates, and the statistics of those.
"""

from collections.abc import Iterable

from kit._core.kinds import Recordings
from kit._studies.recorder import recorded
from kit._table import tally
from kit.claims import Table
from kit.extend._judge import judge
from kit.replicate._jamal import claims
from kit.replicate._jamal.analysis import FoldStates


@recorded(facts=tally)
def synchrostates(
    trials: Recordings,
    *,
    band: tuple[float, float] = (13, 30),
    n_cycles: float = 3.0,
    difference: str = "circular",
    sfreq: float = 400.0,
    n_draws: int = 9,
    only: str | Iterable[str] | None = None,
    random_state: int = 0,
) -> Table:
    """Test the claims of Jamal et al. (arXiv:1410.5362) on responses to a stimulus at 0 s.

    Each condition is averaged in up to ten folds, which are followed for up to a second.

    Parameters
    ----------
    trials : DataArray (trial, channel, time), or a list of them
        Single trials or averages. With several values of `subject`, a fold is a group of people.
        With one or none, it is a group of that person's trials, and the rows say so.
    band : (float, float)
        In Hz. Its top is lowered to what the trials' own rate allows.
    n_cycles : float
        The length of the wavelets, in cycles. They are short, to suit trials of one second.
    difference : {"circular", "literal"}
        How two phases are subtracted, as in `kit.synchrostates.fit`. The paper's is "literal",
        and only that, on one person's trials, can rule a claim out.
    sfreq : float
        The rate in Hz at which states are labelled, since accuracy rises with it. The paper gives
        only 400 steps to a trial, which is taken to last a second.
    n_draws : int
        Surrogates of the folds: 8 or more.
    only : str or list of str, optional
        The claims to test, by wording or by the short `name` that each row holds.
    random_state : int
        Seeds the clustering and the surrogates.

    Returns
    -------
    kit.claims.Table
        A row for each claim: our figure and the null's with their 95% confidence intervals, the
        rule and the verdict. A claim that these data cannot test says why.

    References
    ----------
    Jamal, Das, Oprescu and Maharatna (2014), arXiv:1410.5362, section III and Figures 2 to 5.

    Examples
    --------
    >>> channels = ["Fz", "C3", "C4", "Pz"]
    >>> trials, planted = kit.simulate.phase_states(10, duration=1.5, channels=channels, dwell=0.3)
    >>> table = kit.replicate.synchrostates(trials, sfreq=160, only="next_state")
    >>> (row,) = table.rows.values()
    >>> mean, low, high = row["figures"]["ours"]
    >>> mean > 0.9  # the share of next states guessed
    True
    >>> row["verdict"]
    'no verdict: simulated data'
    """
    analysis = FoldStates(trials, band, n_cycles, difference, sfreq, n_draws, random_state)
    return judge(claims, analysis.sets, analysis=analysis, only=only)
