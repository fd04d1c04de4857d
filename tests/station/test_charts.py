import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.labels import Label
from station.charts import palette
from station.charts.lanes import UNKNOWN_SCORE, Lane, Spans


def scores(*triples):
    return Spans.of([Label(onset_s, duration_s, "tremor", str(value)) for onset_s, duration_s, value in triples])


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 20), st.integers(0, 4)), max_size=12), st.integers(1, 9))
def test_a_column_shows_the_highest_score_that_holds_in_it(triples, width_s):
    seconds = np.full(10 * width_s + 80, np.nan)
    for onset_s, duration_s, value in sorted(triples, key=lambda each: (each[0], -each[1])):
        seconds[onset_s : onset_s + duration_s] = value
    expected = np.fmax.reduce(seconds[3 : 3 + 10 * width_s].reshape(10, width_s), axis=1)
    np.testing.assert_array_equal(scores(*triples).peaks(3 + width_s * np.arange(11.0)), expected)


def test_a_brief_label_is_not_lost_between_columns():
    assert scores((101, 0, "fall")).words(np.array([0.0, 100, 200, 300])).tolist() == ["", "fall", ""]


def test_later_verdicts_take_over_from_where_they_begin():
    joined = scores((0, 10, 1)).then(scores((6, 2, 3))).then(scores())
    np.testing.assert_array_equal(joined.peaks(np.array([0.0, 6, 8, 10])), [1, 3, np.nan])


def test_a_quiet_ankle_does_not_vouch_for_a_wrist_that_cannot_be_judged():
    sites = {
        "left_wrist": scores((0, 2, "unknown"), (2, 1, 0)),
        "left_ankle": scores((0, 1, 0), (1, 1, 2), (2, 1, "unknown")),
    }
    assert Lane("tremor", "station", sites).peaks(np.arange(4.0)).tolist() == [UNKNOWN_SCORE, 2, 0]


def test_motor_states_differ_in_lightness_alone():
    def luminance(word):
        channels = np.frombuffer(bytes.fromhex(palette.word_colour(word)[1:]), np.uint8) / 255
        return (channels**2.2) @ [0.2126, 0.7152, 0.0722] + 0.05

    assert luminance("on") / luminance("off") > 2.4
    assert luminance("intermediate") / luminance("on") > 1.6
