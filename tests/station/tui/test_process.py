"""`station record` as a real process on a real terminal."""

import sys

import pytest

from drivers.hostclock import host_time_s
from station.store import Store
from station.timing.clock import SessionClock
from tests.station.tui.terminal import Terminal
from tests.support import STATION

pytest.importorskip("termios", reason="pseudo-terminals are POSIX only")


def test_a_visit_survives_a_closed_terminal_and_a_kill(tmp_path):
    record = [*STATION, "record", "--db", tmp_path / "study.db"]
    with Terminal([*record, "--subject", "P01", "--sensor", "left_wrist=sim", "--protocol", "quick-check"]) as terminal:
        terminal.expect("Sensor check")
        before_s = host_time_s()
        terminal.send("\r ")
        terminal.expect("✓ .* started sitting")
        after_s = host_time_s()
        terminal.send("nhalf a no")
        terminal.expect("half a no")
    assert terminal.process.returncode == 0

    with Terminal(record) as terminal:
        terminal.expect("resume 1")
        terminal.send("\r")
        terminal.expect("The session is resumed")
        terminal.send(" f")
        terminal.expect("✓ .* motor state OFF")
        terminal.process.kill()

    with Terminal([*record, "--resume", "1"]) as terminal:
        terminal.expect("The session is resumed")
        terminal.send("qy")
        terminal.expect("finished")

    with Store(tmp_path / "study.db") as store:
        session = store.sessions.get(1)
        first, note, second, state = store.labels.current(1)
    clock, periods = SessionClock.of(session), session.periods
    assert (session.state, len(periods)) == ("finished", 3)
    assert (first.value, note.value, second.value, state.value) == ("sitting", "half a no", "sitting", "off")
    assert clock.at(before_s) <= first.onset_s <= clock.at(after_s)
    assert first.end_s == pytest.approx(periods[0].end_s, abs=1e-3)
    assert periods[1].start_s < second.onset_s <= second.end_s < periods[2].start_s


def test_a_fault_in_the_screen_does_not_end_the_recording(tmp_path):
    faulty = "import station.cli, station.tui.controls as c; c.Controls.fall = None; station.cli.main()"
    words = ["record", "--db", tmp_path / "study.db", "--subject", "P01", "--sensor", "left_wrist=sim"]
    with Terminal([sys.executable, "-c", faulty, *words]) as terminal:
        terminal.expect("Sensor check")
        terminal.send(" x")
        terminal.expect("started again")
        terminal.send(" ")
        terminal.expect("✓ .* ended")
    with Store(tmp_path / "study.db") as store:
        assert len(store.sessions.get(1).periods) == 1
        assert [each.open_ended for each in store.labels.history(1)] == [True, False]


def test_a_signal_while_the_screen_loads_ends_the_recording(tmp_path):
    signalled = (
        "import signal, station.cli, station.tui.record as r;"
        "r.remember_rig = lambda specs: signal.raise_signal(signal.SIGTERM); station.cli.main()"
    )
    words = ["record", "--db", tmp_path / "study.db", "--subject", "P01", "--sensor", "left_wrist=sim"]
    with Terminal([sys.executable, "-c", signalled, *words]) as terminal:
        terminal.expect("Session 1, subject P01: interrupted")


def test_a_sensor_that_does_not_connect_costs_no_answer(tmp_path):
    with Terminal([*STATION, "record", "--db", tmp_path / "study.db"]) as terminal:
        terminal.expect("Subject")
        terminal.send(f"P07\rright\r\r\rAB\rquick\rtrunk=lines:{tmp_path / 'absent'}\r\r")
        terminal.expect("try again  trunk")
        terminal.send("\r")
        terminal.expect("Connecting[\\s\\S]*try again  trunk")
        terminal.send("left_wrist=sim\r\r")
        terminal.expect("Sensor check")
    with Store(tmp_path / "study.db") as store:
        [session] = store.sessions.all()
        assert (session.subject, session.rater, session.protocol_name) == ("P07", "AB", "quick-check")
        assert store.subjects.find("P07").affected_side == "right"
