"""Co-activation patterns at the report's size."""

from benchmarks._tools import within_memory

CODE = """
import kit

people = [kit.simulate.bold(240, 1054, random_state=i)[0] for i in range(15)]
found = kit.caps.fit(people, 8, n_init=100, global_signal=True)
assert found["n_frames"].sum() == 3600
kit.caps.backfit(people, found)
"""


def run() -> list[dict]:
    return [within_memory("CAPs, 3,600 frames × 1,054 regions, 100 restarts", CODE)]
