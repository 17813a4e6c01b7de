"""Writing the generated pages of docs/."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

DOCS = Path(__file__).parents[1] / "docs"
DPI = 150  # of the pictures in the pages


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    header = list(header)
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "\\|") for c in line) + " |" for line in lines
    )


def require_real_data() -> None:
    """Stop at once, so that no page is ever made from the simulated stand-ins."""
    import kit

    try:
        kit.datasets.fetch_all()
    except OSError as error:
        raise SystemExit(f"This needs the real recordings (make data): {error}") from None


def write(name: str, *sections: str) -> None:
    (DOCS / name).write_text("\n\n".join(sections) + "\n", encoding="utf-8")
    print(f"Wrote docs/{name}")
