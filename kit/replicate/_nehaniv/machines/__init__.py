"""Nehaniv et al. on the machines of microstate sequences (2.7, 4.2, 4.3, 8.2 and 8.3).

The function is here. The other files are:

- `claims`: each claim, with its null and its rule;
- `analysis`: a study and its two kinds of surrogate, written in microstates.
"""

from collections.abc import Iterable, Sequence

import xarray as xr

from kit._core import checks, recording
from kit._core.kinds import Recordings
from kit._studies.recorder import recorded
from kit._table import tally
from kit.claims import Table
from kit.extend._evidence import FEWEST_DRAWS
from kit.extend._judge import judge
from kit.replicate._nehaniv.machines import claims
from kit.replicate._nehaniv.machines.analysis import MicrostateTexts
from kit.replicate._nulls import checked_delay
from kit.replicate._study import label, members


def _in_condition(study: Sequence[xr.DataArray], condition: str | None) -> list[xr.DataArray]:
    conditions = label(study, "condition").tolist()
    if condition is None and "rest" not in conditions:
        return list(study)
    wanted = "rest" if condition is None else str(condition)
    if wanted not in conditions:
        known = ", ".join(name for name in dict.fromkeys(conditions) if name) or "none"
        raise checks.Unsupported(
            f"No recording has condition={condition!r}. The conditions are: {known}."
        )
    return [eeg for eeg, name in zip(study, conditions) if name == wanted]


@recorded(facts=tally)
def machines(
    study: Recordings,
    *,
    n_states: int = 5,
    condition: str | None = None,
    max_delay: float | None = 0.5,
    n_init: int = 10,
    n_draws: int = 4,
    n_alphabets: int = 1,
    only: str | Iterable[str] | None = None,
    random_state: int = 0,
) -> Table:
    """Test what Nehaniv et al. (2023) claim of the epsilon machines of microstate sequences.

    The EEG is filtered to 2–20 Hz, labelled at its GFP peaks, and read in event mode. Every
    recording has the same say in the maps. For the machines of fMRI, see `caps`.

    Parameters
    ----------
    study : list of DataArray (channel, time)
        Cleaned EEG.
    n_states : int
        The number of microstate maps.
    condition : str, optional
        Use only the recordings of this condition. By default those called "rest", since the
        report's machines are of rest; or all, if none is called that.
    max_delay : float or None
        The surrogates keep whatever waxes and wanes more slowly than this, in seconds, as in
        `kit.stats.surrogate`. With None they are steady, which is a weaker null. At a quarter of
        a second they keep the order of the states too, and no memory can be found.
    n_init : int
        Restarts of k-means. The report has 100.
    n_draws : int
        Surrogates of each recording: 3 or more.
    n_alphabets : int
        "similar_maps" is the mean over this many fits of the maps, each with peaks and surrogates
        of its own. With one, the choice of peaks moves that correlation by about 0.06.
    only : str or list of str, optional
        The claims to test: "memory", "letters_stay", "few_merge", "similar_maps", "levels" or
        "during_caps".
    random_state : int
        Seeds k-means, the surrogates and the shuffles.

    Returns
    -------
    kit.claims.Table
        A row for each claim: our figure and the null's with their 95% confidence intervals, the
        rule and the verdict. A claim that these data cannot test says why.

    References
    ----------
    Nehaniv et al. (2023), report AFRL-AFOSR-UK-TR-2023-0038, sections 2.7, 4.2, 4.3, 8.2 and 8.3.

    Examples
    --------
    >>> study = [kit.simulate.microstates(10, random_state=seed)[0] for seed in range(5)]
    >>> table = kit.replicate.machines(study, n_states=4, only="letters_stay")
    >>> (row,) = table.rows.values()
    >>> mean, low, high = row["figures"]["ours"]
    >>> mean  # states that merge
    0.0
    >>> row["verdict"]
    'no verdict: simulated data'
    """
    recordings = [recording.end_to_end(eeg) for eeg in members(study)]
    chosen = _in_condition(recordings, condition)
    analysis = MicrostateTexts(
        chosen,
        checks.whole("n_states", n_states, 3),
        checked_delay(max_delay),
        checks.repeats("n_init", n_init),
        checks.repeats("n_draws", n_draws, FEWEST_DRAWS),
        random_state,
        checks.repeats("n_alphabets", n_alphabets),
    )
    return judge(claims, chosen, analysis=analysis, only=only)
