"""The delay is that of a real `station record --headless` on six simulated boards: each time the stored tremor verdicts
advance, it is taken from the earliest moment that they newly cover, so it includes the link, the
commit, the wait for the assessment's next turn and its work. The cost is the CPU time of one such turn (reading the
new samples, fitting their clock, assessing and storing), over a minute of turns at ten minutes and at three hours."""

import tempfile
import time
from pathlib import Path

import numpy as np

from analysis import Assessment, Recording
from analysis.verdict import LiveAssessor
from drivers import BoardInfo
from drivers.patient import Patient
from station.store import SessionPlan, Store
from station.store.chunk import Chunk, Timing
from station.store.verdicts import StoredAssessment
from station.timing.clock import SessionClock
from tests.benchmarks.figure import Figure
from tests.benchmarks.visit import PER_READ, QUICK, RATE_HZ, SITES
from tests.live import Bench
from tests.support import wait_until


def delays_s(folder, seconds):
    with Bench(folder) as bench:
        process = bench.record("--subject", "P01", *(word for site in SITES for word in ("--sensor", f"{site}=sim")))
        feed = bench.store.verdicts.feed(1)
        wait_until(feed.poll)
        clock, covered_s, delays = SessionClock.of(bench.store.sessions.get(1)), 0.0, []
        while clock.now_s() < seconds + 10:
            labels = feed.poll().provisional
            end_s = max((x.end_s for x in labels if x.kind == "tremor" and x.number is not None), default=0.0)
            if end_s > covered_s > 10:
                delays.append(clock.now_s() - covered_s)
            covered_s = max(covered_s, end_s)
            time.sleep(0.05)
        bench.finish(process)
    return delays


def turn_costs_s(folder, moments_s):
    """The median CPU time of a turn in the minute after each moment. The time between is caught up in long steps."""
    patient, random = Patient(0), np.random.default_rng(0)
    with Store(folder / "turns.db", create=True) as store:
        session_id = store.sessions.create(SessionPlan(subject="P01", simulated=True))
        sensors = {site: store.samples.add_sensor(session_id, site, "sim") for site in SITES}
        streams = {site: store.samples.add_stream(sensor, BoardInfo()) for site, sensor in sensors.items()}
        assessment_id = store.verdicts.replace(session_id, StoredAssessment(Assessment("station", "", ()), 0.0))
        follower, assessor = store.follow(session_id), LiveAssessor(Recording(()))

        def turn(first, count):
            index = np.arange(first, first + count)
            arrival_s = index[PER_READ - 1 :: PER_READ] / RATE_HZ + random.uniform(0.005, 0.04, count // PER_READ)
            sizes = np.full(len(arrival_s), PER_READ)
            timing = Timing.of(counter=index, read_sizes=sizes, arrival_us=(arrival_s * 1e6).astype(np.int64))
            with store.writing():
                for site, stream_id in streams.items():
                    store.samples.put_chunk(stream_id, first, Chunk(patient.sample(site, index / RATE_HZ), timing))
            began, now_s = time.process_time(), index[-1] / RATE_HZ
            store.verdicts.extend(assessment_id, assessor.update(follower.poll(), now_s), now_s)
            return time.process_time() - began

        done = 0
        for moment_s in moments_s:
            for first in range(done, moment_s * RATE_HZ, 60 * RATE_HZ):
                turn(first, 60 * RATE_HZ)
            done = (moment_s + 60) * RATE_HZ
            yield np.median([turn(first, RATE_HZ) for first in range(moment_s * RATE_HZ, done, RATE_HZ)])


def measure():
    late_s = 1800 if QUICK else 3 * 3600
    with tempfile.TemporaryDirectory() as name:
        delays = delays_s(Path(name), 10 if QUICK else 50)
        early, late = (1000 * cost_s for cost_s in turn_costs_s(Path(name), (600, late_s)))
    return [
        Figure(
            "live tremor behind the movement, median and worst",
            f"{np.median(delays):.1f} s, {max(delays):.1f} s",
            "within 3 s",
            max(delays) <= 3,
        ),
        Figure(
            f"one turn at 10 and at {late_s // 60} minutes",
            f"{early:.0f} ms, {late:.0f} ms",
            "the same (within 25%)",
            late <= 1.25 * early,
        ),
    ]
