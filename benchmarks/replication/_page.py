"""docs/results.md, from what the last run of each paper measured."""

from collections import Counter
from typing import Any

from benchmarks import _report, replication
from benchmarks.replication import _accounts, _overview, _runs
from kit import claims, plot
from kit._notices import written
from kit._table.html import QUESTIONS, details

READING = """\
## How to read this

Each claim gets two answers. Is it **reproduced**: does our figure bear the paper out? And is there an
**excess**: does our figure go beyond the plainest rival explanation? A claim with no excess is no
less true of the data; it just needs nothing of the brain that the rival lacks. Figures have their 95%
confidence intervals over people. Where an answer is unclear, the interval is the bound that we can
give, and the number of people is what would settle it four times in five, if our estimate is the
truth. [Testing claims](claims.md) has the rules.

- **All of these are conceptual replications.** Our recordings are not the authors', and differ in
  task, size and cleaning. Jamal et al.'s is public, and `make results ARGS=--spm` repeats their
  analysis on it{original}. `make results ARGS=--everyone` runs the word graphs on 109
  people{everyone}.
- **The rules were written after these data had been seen.** They were [calibrated](calibration.md) in
  simulated worlds, but that does not make them a prediction. Only the sealed recordings are one.
  The rules on attention came before any data, but the machines' threshold was halved afterwards.
- **Chance.** An excess was looked for in {n_looked} claims. If none had any, {n_by_chance:.1f} would
  seem to by chance, at 2.5% each. No correction is made for that.
- **Robustness.** Each claim was run again with two other seeds, and under other reasonable choices.
  An answer that a variation reverses, or that fewer than four in five share, is called unclear.
  So would be one that another seed changes. Of the {n_answers} answers, the seeds change {n_by_seed}.
  Three lie near their limits, and were averaged over more fits or random sets only after a seed had
  tipped them: the excesses of blanket entropy, of similar maps, and of telling rest from the task.

`make results` writes this page."""
HEADER = ["claim", "ours", "reproduced", "ours minus the null", "excess"]

Row = dict[str, Any]
Rows = dict[str, Row]


def _picture(name: str, rows: Rows) -> str:
    """Draw a paper's claims, and give the link to the picture."""
    table = claims.Table(None)
    table.rows = rows
    link = f"pictures/claims-{name}.png"
    figure = plot.verdicts(table, replication.paper(name).title)
    plot.save(figure, _report.DOCS / link, dpi=_report.DPI)
    return link


def _answer(row: Row, question: str) -> str:
    answer = row[question]
    if answer == "unclear":
        return f"unclear: {row[f'hint_{question}']}"
    return answer if answer in ("untestable", "not applicable") else f"**{answer}**"


def _short_rows(rows: Rows) -> str:
    lines = []
    for wording, row in rows.items():
        ours = excess = ""
        if figures := row.get("figures"):
            ours = written(figures["ours"], figures["form"])
            excess = written(figures["excess"], figures["form"])
        lines.append([wording, ours, _answer(row, "reproduced"), excess, _answer(row, "excess")])
    return _report.table(HEADER, lines)


def _folded(summary: str, *parts: str) -> str:
    return "\n\n".join([f"<details><summary>{summary}</summary>", *parts, "</details>"])


def _in_full(wording: str, row: Row) -> str:
    texts = details(row)
    for question in QUESTIONS:
        weighed = row.get("answers", {}).get(question)
        if weighed and weighed["alone"] == row[question]:  # or else the reason names them
            others = weighed["variations"].items()
            differing = [
                f"“{other}” with {name}" for name, other in others if other != row[question]
            ]
            if differing:
                texts[f"Variations ({question})"] = f"{'; '.join(differing)}."
    lines = [f"- *{title}:* {text}" for title, text in texts.items()]
    return "\n".join([f"**{wording}**", "", *lines])


def _section(name: str, kept: dict[str, Any]) -> list[str]:
    paper = replication.paper(name)
    rows = kept["rows"]
    parts = [f"## {paper.title}", _accounts.account(name), _short_rows(rows)]
    if paper.prediction:
        parts.append(f"**The prediction, as committed.** {paper.prediction}")
    for kind, title in _runs.FURTHER_DATA.items():
        if further := _runs.kept(name, kind):
            caption = title.format(**further)
            if "commit" not in further and further["calibration"] != kept["calibration"]:
                caption += ", by code that has since changed"
            parts += [f"**{caption}**", _short_rows(further["rows"])]
    in_full = [_in_full(wording, row) for wording, row in rows.items()]
    for control, its_rows in kept["controls"].items():
        in_full += [f"**Control: {control}**", _short_rows(its_rows)]
    picture = f"![Each claim's figure, and its excess over the null]({_picture(name, rows)})"
    data = f"{paper.data} See [the notebook](../notebooks/{paper.notebook})."
    return [
        *parts,
        _folded("The picture", picture),
        _folded("The data, and each claim's statistic, null, rule and remarks", data, *in_full),
    ]


def _reading(rows: list[Row]) -> str:
    unless_run = {}
    for kind in ("original", "everyone"):
        was_run = any(_runs.kept(name, kind) for name in replication.NAMES)
        unless_run[kind] = "" if was_run else "; that has not been run"
    n_looked = sum(row.get("figures", {}).get("least_excess") is not None for row in rows)
    answers = [answer for row in rows for answer in row.get("answers", {}).values()]
    n_by_seed = 0
    for answer in answers:
        by_seed = [other for name, other in answer["variations"].items() if name.startswith("seed")]
        n_by_seed += any(other != answer["alone"] for other in by_seed)
    return READING.format(
        **unless_run,
        n_looked=n_looked,
        n_by_chance=0.025 * n_looked,
        n_by_seed=n_by_seed,
        n_answers=len(answers),
    )


def tally(rows: list[Row]) -> str:
    """The headline, which the README repeats."""
    count = Counter(row["reproduced"] for row in rows)
    excess = Counter(row["excess"] for row in rows if row["reproduced"] == "yes")
    return (
        f"Of {len(rows)} claims, our main samples reproduce {count['yes']} and rule out "
        f"{count['no']}; {count['unclear']} are unclear, and {count['untestable']} cannot be tested. "
        "Among those reproduced, an excess over the plainest rival explanation is present in "
        f"{excess['present'] or 'none'}, absent in {excess['absent']}, unclear in "
        f"{excess['unclear']}, and not applicable to {excess['not applicable']}."
    )


def write() -> None:
    measured = {name: kept for name in replication.NAMES if (kept := _runs.kept(name, "results"))}
    rows = [row for kept in measured.values() for row in kept["rows"].values()]
    picture = _overview.draw({name: kept["rows"] for name, kept in measured.items()})
    opening = [
        tally(rows),
        _accounts.account("opening"),
        f"![Every claim, by its two answers]({picture})",
    ]
    sections = [part for name, kept in measured.items() for part in _section(name, kept)]
    _report.write("results.md", "# Replication results", *opening, _reading(rows), *sections)
