"""Try every rule of excess in simulated worlds, and write docs/calibration.md."""

from typing import Any

import numpy as np

from benchmarks import _report, replication
from benchmarks.replication import _checkpoints, _data, _runs
from kit.extend._claim import UNFAIR, Claim

N_RUNS = 20
FEWEST_FINDS = 15
MOST_ERRORS = 3
LETTERS = {"yes": "+", "present": "+", "no": "-", "absent": "-", "unclear": "?", "untestable": "."}
PLANTED = {"true": "effect", "faint": "faint effect", "rival": "rival only", "false": "nothing"}
INTRODUCTION = f"""\
Written by `make calibration`; `make calibration ARGS=cyclic` runs one paper alone. A test repeats
the first run of every world, and fails if today's code gives other figures.

A rule is an instrument, so it is tried where the truth is known. Every world here is **simulated**,
mostly from the real people's spectra, and is run {N_RUNS} times.

| planted | the rule passes if |
| --- | --- |
| an effect | it says “yes” and “present” at least {FEWEST_FINDS} times each: its statistical power |
| an effect, or a faint one near the paper's size | it wrongly says “no” or “absent” at most {MOST_ERRORS} times each |
| only the rival explanation | it says “present” at most {MOST_ERRORS} times: its false-positive rate |
| nothing | it says “yes” or “present” at most {MOST_ERRORS} times each |

*Figure* and *excess* are the planted sizes as the rule measures them, in the mean over the runs; beside
them are the least that would count. A null keeps part of any effect, and may keep all of a faint one.
Where that would make “absent” the usual answer, the rule withholds it. A “no” or an “absent” is wrong where the planted size reaches those, and a “no” is
counted even where the results would withhold it for unlike data. The worlds
have fewer restarts, draws and alphabets than the results, and 24 people where those have 36, so the rules are
if anything less sure here. Claims for which no excess is looked for are not listed."""

Outcomes = dict[str, Any]  # of one claim in one world


def one_run(name: str, position: int, seed: int) -> dict[str, dict[str, Any]]:
    """The row of each claim whose truth is known in one of a paper's worlds."""
    paper = replication.paper(name)
    world = paper.worlds[position]
    data = _data.as_if_real(world.make(seed))
    table = paper.replicate(data, only=list(world.truths), random_state=seed, **world.options)
    return {row["name"]: row for row in table.rows.values()}


def _reproduced(row: dict[str, Any]) -> str:
    return "no" if row["hint_reproduced"] == UNFAIR else row["reproduced"]


def _outcomes(rows: list[dict[str, Any]]) -> Outcomes:
    """A letter for each run's answers; the mean figures; and the first run's, with their intervals."""
    figures = [[row["figures"]["ours"], row["figures"]["excess"]] for row in rows]
    rounded = np.round(figures, 6) + 0.0
    mean, mean_excess = rounded[..., 0].mean(axis=0).round(6).tolist()
    return {
        "reproduced": "".join(LETTERS[_reproduced(row)] for row in rows),
        "excess": "".join(LETTERS[row["excess"]] for row in rows),
        "mean": mean,
        "mean_excess": mean_excess,
        "first": rounded[0].tolist(),
    }


def calibrate(name: str, seeds: range, jobs: int, done: _runs.Outcomes) -> dict[str, Any]:
    """Each claim's rule; and in each world, each claim's outcomes."""
    paper = replication.paper(name)
    tasks = [(name, position, seed) for position in range(len(paper.worlds)) for seed in seeds]
    tables = iter(_runs.run_all(one_run, tasks, name, jobs, done))
    worlds = []
    for world in paper.worlds:
        runs = [next(tables) for _ in seeds]
        outcomes = {}
        for claim, truth in world.truths.items():
            outcomes[claim] = {"truth": truth} | _outcomes([run[claim] for run in runs])
        worlds.append(outcomes)
    return {"rules": {claim.name: claim.rule for claim in judged(name)}, "worlds": worlds}


def judged(name: str) -> list[Claim]:
    return [claim for claim in replication.paper(name).claims if claim.beyond]


def passes_in(claim: Claim, outcomes: Outcomes) -> bool:
    """Whether a rule does in one world what the page's table asks of it."""
    n_yes, n_no = map(outcomes["reproduced"].count, "+-")
    n_present, n_absent = map(outcomes["excess"].count, "+-")
    if outcomes["truth"] == "rival":
        return n_present <= MOST_ERRORS
    if outcomes["truth"] == "false":
        return max(n_yes, n_present) <= MOST_ERRORS
    low, high = claim.bears_out
    n_wrong_nos = n_no if low <= outcomes["mean"] <= high else 0
    n_wrong_absences = n_absent if outcomes["mean_excess"] / claim.least_excess >= 1 else 0
    if max(n_wrong_nos, n_wrong_absences) > MOST_ERRORS:
        return False
    is_found = n_present >= FEWEST_FINDS and (n_yes >= FEWEST_FINDS or bool(claim.untestable))
    return is_found or outcomes["truth"] == "faint"


def passes(claim: Claim, measured: dict[str, Any]) -> bool:
    """A rule must have been tried with its effect and with its rival, and pass in every world."""
    tried = [world[claim.name] for world in measured["worlds"] if claim.name in world]
    is_complete = {"true", "rival"} <= {outcomes["truth"] for outcomes in tried}
    return is_complete and all(passes_in(claim, outcomes) for outcomes in tried)


def _line(claim: Claim, number: int, outcomes: Outcomes) -> list[str]:
    bounds = [claim.written(end) for end in claim.bears_out if np.isfinite(end)]
    figure = claim.written(outcomes["mean"])
    if not claim.untestable:
        figure += f" ({' to '.join(bounds)})"
    excess = f"{claim.written(outcomes['mean_excess'])} ({claim.written(claim.least_excess)})"
    answers = [
        "" if "." in letters else f"{letters.count('+')}, {letters.count('-')}"
        for letters in (outcomes["reproduced"], outcomes["excess"])
    ]
    planted = f"{number}: {PLANTED[outcomes['truth']]}"
    passed = "passes" if passes_in(claim, outcomes) else "**fails**"
    return [planted, figure, answers[0], excess, answers[1], passed]


def _section(name: str, measured: dict[str, Any]) -> list[str]:
    paper = replication.paper(name)
    worlds = [f"{number}. {world.description}" for number, world in enumerate(paper.worlds, 1)]
    rows = []
    for claim in judged(name):
        wording = claim.wording
        for number, world in enumerate(measured["worlds"], start=1):
            if claim.name in world:
                rows.append([wording, *_line(claim, number, world[claim.name])])
                wording = ""
    header = ["claim", "world", "figure", "yes, no", "excess", "present, absent", "rule"]
    return [f"## {paper.title}", "\n".join(worlds), _report.table(header, rows)]


def write_page() -> None:
    sections = []
    for name in replication.NAMES:
        if measured := _runs.kept(name, "calibration"):
            sections += _section(name, measured)
    _report.write("calibration.md", "# Calibration of the rules", INTRODUCTION, *sections)


def _print(name: str, measured: dict[str, Any]) -> None:
    for claim in judged(name):
        for number, world in enumerate(measured["worlds"], start=1):
            if outcomes := world.get(claim.name):
                planted, figure, _, excess, *_ = _line(claim, number, outcomes)
                letters = outcomes["reproduced"], outcomes["excess"]
                print(f"{claim.name:22}{planted:17}{figure:26}{excess:20}", *letters)


def main() -> None:
    parser = _runs.parser(__doc__)
    parser.add_argument(
        "--trial", type=int, metavar="N", help="only print N runs, on seeds of their own"
    )
    options = parser.parse_args()
    failed = []
    names = _runs.chosen(parser, options)
    seeds = range(1000, 1000 + options.trial) if options.trial else range(N_RUNS)
    with _checkpoints.of_command("trial" if options.trial else "calibration", *names) as done:
        for name in names:
            measured = calibrate(name, seeds, options.jobs, done)
            _print(name, measured)
            if not options.trial:
                _runs.keep(name, "calibration", measured)
                failed += [claim.name for claim in judged(name) if not passes(claim, measured)]
    if not options.trial:
        write_page()
    if failed:
        raise SystemExit(f"Mend these rules, or mark their claims untestable: {', '.join(failed)}")


if __name__ == "__main__":
    main()
