"""Three simulated hours of two boards at 100 Hz, one fast and one slow. Packets of four samples are delayed by 5 to
50 ms and kept in order, and the link stalls for 2 s about every five minutes. Each figure is the worst of ten seeds. A
key press is stamped on the host's clock, so its distance from the sample that it coincided with is that sample's
error, which includes the 5 ms of constant delay that no host can see."""

import numpy as np

from tests.benchmarks.figure import Figure
from tests.station.timing.links import two_boards


def measure():
    figures = []
    for name, by, error, limit_ms in (
        ("a counter, ±100 ppm", "counter", 100e-6, 5),
        ("no counter, ±1%", "order", 0.01, 10),
    ):
        apart_ms, worst_ms = 1000 * np.max(
            [two_boards(by, error, per_packet=4, seed=seed) for seed in range(10)], axis=0
        )
        figures += [
            Figure(
                f"{name}: between boards, 99th percentile", f"{apart_ms:.2f} ms", f"{limit_ms} ms", apart_ms <= limit_ms
            ),
            Figure(f"{name}: key press to sample, at worst", f"{worst_ms:.1f} ms", "20 ms", worst_ms <= 20),
        ]
    return figures
