"""Scoring ten times the usual network. Making and loading it takes several minutes."""

from tests.benchmarks.scoring import ASSETS, demo_register, scored


def measure():
    with demo_register(ASSETS) as folder:
        usual, _ = scored(folder)
    with demo_register(10 * ASSETS) as folder:
        seconds, gigabytes = scored(folder, times=1)
    measured = f"{seconds:.0f} s ({seconds / usual:.1f} times {usual:.1f} s), {gigabytes:.2f} GB"
    yield f"score {10 * ASSETS:,} assets, whole process", measured, "11 times, 4 GB"
