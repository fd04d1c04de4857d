from datetime import datetime

import pytest
from textual import events

from drivers import SensorSpec
from station.store import Period, SessionPlan, Store, Subject
from station.tui.setup import Answers, remember_rig, setup_app
from tests.station.tui.terminal import text_of

SIM = (SensorSpec.parse("left_wrist=sim"), SensorSpec.parse("trunk=sim,seed=2"))


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "study.db", create=True) as store:
        yield store


async def answer(store, typed, given=None):
    """A line feed is Enter, < is Escape, and ~ clears the line. Gives the answers and the last screen."""
    app = setup_app(store, given or Answers())
    async with app.run_test():
        for each in typed:
            key = {"\n": "enter", "<": "escape", "~": "ctrl+u"}.get(each)
            await app.on_event(events.Key(key or each, None if key else each))
        return app.result, text_of(app)


async def test_every_question_is_asked(store):
    answers, _ = await answer(store, "P07\nri\n92\n2,5\nAB\nquick\nLeft Wrist=sim\ntrunk=sim,seed=2\n\n")
    assert answers == Answers(Subject("P07", "right", 0.92, "2.5"), "AB", "quick-check", SIM)


async def test_a_returning_subject_and_the_last_rig_need_only_enter(store):
    store.subjects.save(Subject("P07", "left", 0.9, "3"))
    remember_rig(SIM)
    answers, _ = await answer(store, "p07" + "\n" * 7)
    assert answers == Answers(Subject("P07", "left", 0.9, "3"), "observer", "daily-activities", SIM)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("\n", "Use a code such as P01"),
        ("P1\n\n9\n", "from 40 to 140 cm"),
        ("P1\n\n\n\nstation\n", "name of an algorithm"),
        ("P1\n\n\n\n\nnone.toml\n", "no protocol file"),
        ("P1\n\n\n\n\n\nelbow=sim\n", "unknown site"),
        ("P1\n\n\n\n\n\n\n", "needs a sensor"),
    ],
)
async def test_a_bad_answer_is_explained_and_asked_again(store, typed, said):
    answers, text = await answer(store, typed)
    assert answers is None
    assert said in " ".join(text.split())


async def test_escape_goes_back_and_what_was_given_is_not_asked(store):
    answers, _ = await answer(store, "P1\n<P2\n\n\n\n", Answers(None, "AB", "day-room", SIM))
    assert answers == Answers(Subject("P2"), "AB", "day-room", SIM)


async def test_an_interrupted_session_is_offered_first(store):
    session_id = store.sessions.create(SessionPlan(subject="P07", started=datetime.now().astimezone()))
    store.sessions.add_period(session_id, Period(0.0, 65.0, 0.0))
    assert (await answer(store, "\n"))[0] == Answers(resume=session_id)
    assert "Subject" in (await answer(store, "new\n"))[1]
