import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from kit._course import notebooks

EXERCISE = """**Exercise 1.** Double it.

<details><summary>Answer</summary>

Multiply by two.

```python
doubled = 2 * x
```

</details>

**Exercise 2.** Now halve it."""


@pytest.fixture(scope="session")
def write_notebook():
    """Call with a path and cells: a string is markdown, and a list holds lines of code."""

    def write(path, *cells):
        made = [
            new_markdown_cell(cell) if isinstance(cell, str) else new_code_cell("\n".join(cell))
            for cell in cells
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(new_notebook(cells=made), path)
        return path

    return write


@pytest.fixture
def original(tmp_path, monkeypatch, write_notebook):
    """The one notebook of a small course that stands in for the kit's."""
    monkeypatch.setattr(notebooks, "_PACKAGE", tmp_path / "kit")
    return write_notebook(tmp_path / "notebooks/00_start_here.ipynb", "# µV", ["x = 1"], EXERCISE)
