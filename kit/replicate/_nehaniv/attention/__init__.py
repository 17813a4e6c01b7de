"""The test that Nehaniv et al. leave for the future: can a machine see attention lapse? (8.4)

The function is here. The other files are:

- `claims`: each claim, with its null and its rule;
- `analysis`: the study, its surrogates and its behaviour, as the claims ask for them;
- `tracking`: recordings written, and scored, by alphabets and machines of other people;
- `relation`: how closely a score goes with the behaviour, beyond its rivals and its shifts;
- `halves`: the CAPs of rest and of the task, in halves of the people.
"""

from collections.abc import Iterable

import xarray as xr

from kit._core import checks
from kit._core.kinds import Recordings
from kit._studies.recorder import recorded
from kit._table import tally
from kit.claims import Table
from kit.extend._evidence import FEWEST_GROUP_DRAWS
from kit.extend._judge import judge
from kit.replicate._nehaniv.attention import claims
from kit.replicate._nehaniv.attention.analysis import AttentionStudy
from kit.replicate._nehaniv.attention.tracking import Settings, at_rest
from kit.replicate._nulls import checked_delay
from kit.replicate._study import members

_BOLD_LAG = 5.0  # s


def _warn_of_copies(study: list[xr.DataArray], behaviour: str) -> None:
    tasks = [signal for signal, is_rest in zip(study, at_rest(study)) if not is_rest]
    courses = [task[behaviour].to_series() for task in tasks if behaviour in task.coords]
    varying = [course.values.tobytes() for course in courses if course.nunique() > 1]
    if len(set(varying)) < len(varying):
        checks.warn("Some tasks have the very same behaviour. Was each given its own table?")


@recorded(facts=tally)
def attention(
    scans: Recordings,
    *,
    behaviour: str = "rt_variability",
    n_states: int | None = None,
    history: int = 1,
    window: float = 20.0,
    lag: float | None = None,
    lead: float = 0.0,
    trend: int = 3,
    n_folds: int = 5,
    n_init: int = 3,
    max_delay: float | None = None,
    n_draws: int = 8,
    n_alphabets: int = 1,
    only: str | Iterable[str] | None = None,
    random_state: int = 0,
) -> Table:
    """Test whether the stretches of a task that look like rest are those with poor responses.

    Machines of rest and of the task are slid over each person's task. No alphabet, machine or
    weight has seen the person whom it scores, and no CAP's label rests on a later volume. A score
    is correlated with the behaviour within each person, and set against the same behaviour shifted
    in time. No seed enters those shifts.

    Parameters
    ----------
    scans : list of DataArray (region or channel, time)
        Of five or more people: fMRI in one atlas, or cleaned EEG, which is written in microstates
        at 2 to 20 Hz. The `condition` ``"rest"`` is rest, and any other, even ``"rest2"``, is the
        task. The claim on networks needs `network` on `region`, with Yeo's or Schaefer's names.
    behaviour : str
        The task's coordinate on `time`, from `kit.with_behaviour`. Higher must mean worse.
    n_states : int, optional
        The letters of an alphabet: by default 8 CAPs, or 5 microstates, as in the report.
    history : int
        That of the machines, which are in clock mode. The report limits CAPs to 1 (section 8.2).
    window : float
        The seconds over which a score is taken. The report gives none.
    lag : float, optional
        The seconds by which the signal follows the behaviour: by default 5 in fMRI, and 0 in EEG.
    lead : float
        A forecast is of the five seconds that begin this many seconds after its last volume ends.
    trend : int
        The degree of the polynomial in time that is taken out of every score and behaviour. It
        stands for time on task. 0 takes out the mean alone.
    n_folds : int
        The people are dealt into this many folds in turn, and each fold is scored by the others.
    n_init : int
        Restarts of k-means. The report has 100. With fewer, no claim about CAPs can be ruled out.
    max_delay : float or None
        The surrogates keep changes of amplitude slower than this many seconds, as in
        `kit.stats.surrogate`. None makes them steady.
    n_draws : int
        Splits of the people into halves, each with a surrogate: 8 or more. Machines are tried on a
        third as many surrogates, and at least three.
    n_alphabets : int
        "told_apart" is the mean over this many fits of the states, each with surrogates of its own.
        Nearly equal fits call a few recordings differently, which moves it by several points.
        Its remark on windows is of the first fit.
    only : str or list of str, optional
        The claims to test, by wording or by the short `name` that each row holds.
    random_state : int
        Seeds k-means, the splits into halves and the surrogates.

    Returns
    -------
    kit.claims.Table
        A row for each claim: our figure and the null's with their 95% confidence intervals, the
        rule and the verdict. A claim that these data cannot test says why.

    References
    ----------
    Nehaniv et al. (2023), report AFRL-AFOSR-UK-TR-2023-0038, sections 4.4, 8.1 and 8.4.
    Song, Shim and Rosenberg (2023), eLife 12, e85487, Figure 5.

    Examples
    --------
    >>> scans = []
    >>> for seed, condition in enumerate(["rest", "task"] * 6):
    ...     lapsing = True if condition == "rest" else None
    ...     scan, truth = kit.simulate.lapses(n_regions=20, lapsing=lapsing, random_state=seed)
    ...     scans.append(scan.assign_attrs(subject=seed // 2, condition=condition))
    >>> (row,) = kit.replicate.attention(scans, only="by_likelihood").rows.values()
    >>> mean, low, high = row["figures"]["ours"]
    >>> low > 0  # the planted lapses are found
    True
    """
    study = members(scans)
    is_bold = ["region" in member.dims for member in study]
    if any(is_bold) != all(is_bold):
        raise ValueError("scans holds both fMRI and EEG. Test one kind at a time.")
    if n_states is None:
        n_states = 8 if is_bold[0] else 5
    if lag is None:
        lag = _BOLD_LAG if is_bold[0] else 0.0
    for name, seconds in {"lag": lag, "lead": lead}.items():
        if seconds != 0:
            checks.positive(name, seconds)
    _warn_of_copies(study, behaviour)
    settings = Settings(
        n_states=checks.whole("n_states", n_states, 3),
        history=checks.word_length("history", history),
        n_folds=checks.whole("n_folds", n_folds, 2),
        n_init=checks.repeats("n_init", n_init),
        random_state=random_state,
    )
    analysis = AttentionStudy(
        study,
        settings,
        behaviour=behaviour,
        window=checks.positive("window", window),
        lag=lag,
        lead=lead,
        trend=checks.whole("trend", trend, 0),
        max_delay=checked_delay(max_delay),
        n_draws=checks.repeats("n_draws", n_draws, FEWEST_GROUP_DRAWS),
        n_alphabets=checks.repeats("n_alphabets", n_alphabets),
    )
    return judge(claims, study, analysis=analysis, only=only)
