import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import SITES
from protocols import ProtocolError, Runner, read_protocol, shipped_names, shipped_scales, shipped_text
from tests.support import ROOT, station

WALK = '[[steps]]\nactivity = "walking"\n'
RATED = WALK + 'rate = "a"\n[ratings.a]\n'


@pytest.mark.parametrize("name", shipped_names())
def test_shipped_protocols_are_valid_and_named_as_their_files(name):
    assert read_protocol(shipped_text(name), known_sites=SITES).name == name


def test_examination_items_carry_no_score_wording():
    items = [scale for name, scale in shipped_scales().items() if name.startswith("mds_updrs")]
    assert len(items) == 13
    assert all(scale.values == tuple("01234") and not any(scale.words) for scale in items)


def test_letter_case_and_separators_do_not_matter():
    loud = '\ufeffSites = ["Left Wrist"]\n[[STEPS]]\nActivity = "Making-Coffee"\n'
    loud += 'Rate = "A"\n[Ratings.a]\nItems = ["TREMOR"]'
    plain = (
        'sites = ["left_wrist"]\n[[steps]]\nactivity = "making_coffee"\nrate = ["a"]\n[ratings.a]\nitems = ["tremor"]'
    )
    assert read_protocol(loud, known_sites=SITES) == read_protocol(plain)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (WALK + "instruction = Walk\nrepeat = 2", "line 3"),
        (WALK + 'instruction = "Walk', "line 3"),
        ("", "`steps` must list"),
        (WALK + WALK + "duraton_s = 3", "`duraton_s` in steps[2] is not a known key. Did you mean duration_s?"),
        (WALK + "duration_s = nan", "`duration_s` in steps[1] must be a number"),
        (WALK + "repeat = 0", "`repeat` in steps[1]"),
        ("repeat = 5000\n" + WALK + "repeat = 5000", "more than 5000 steps"),
        ('[[steps]]\ninstruction = "x"', "`activity` in steps[1] is missing"),
        ('blinded = "no"\n' + WALK, "`blinded` must be true or false"),
        ("format = 2\nnovelty = 1", "Upgrade Station"),
        ('sites = ["elbow"]\n' + WALK, "'elbow'"),
        (WALK + 'rate = ["b"]', "`rate` in steps[1] names 'b'"),
        (RATED + 'items = ["tremour"]', "`scale` in ratings.a.items[1] is 'tremour', which is unknown. Did you mean"),
        (RATED + 'items = ["tremor", "mds_updrs_3_17"]', "twice"),
        (RATED + 'items = ["tremor"]\ncovers = "now"', "needs `every_s`"),
        (WALK + '[ratings.a]\nitems = ["tremor"]', "never falls due"),
        (WALK + "[scales.own]\nhighest = 9", "`highest` in scales.own"),
        (WALK + '[conditions]\nnames = ["on", "ON"]', "twice"),
        ("steps = " + "[" * 5000, "nested"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mistake_is_named_by_its_line_or_key(text, said):
    with pytest.raises(ProtocolError) as refusal:
        read_protocol(text, known_sites=SITES)
    assert said in str(refusal.value)


@given(st.sampled_from(["quick-check", "day-room", "stimulator-conditions"]), st.data())
def test_any_edit_gives_a_runnable_protocol_or_a_protocol_error(name, data):
    lines = shipped_text(name).splitlines()
    index = data.draw(st.sampled_from([index for index, line in enumerate(lines) if " = " in line]))
    value = data.draw(st.sampled_from(["[]", "{}", "-1", "inf", "true", '""', "[[1]]", "[{}]", "1979-05-27", '"x"']))
    lines[index] = f"{lines[index].partition(' = ')[0]} = {value}"
    try:
        protocol = read_protocol("\n".join(lines), known_sites=SITES)
    except ProtocolError:
        return
    assert Runner(protocol, 0).total > 0


def test_the_reference_page_s_examples_are_valid():
    page = (ROOT / "docs" / "protocols.md").read_text(encoding="utf-8")
    examples = [block.partition("```")[0] for block in page.split("```toml\n")[1:]]
    assert examples
    assert all(Runner(read_protocol(example, known_sites=SITES), 0).total for example in examples)


def test_the_command_lists_prints_and_checks(tmp_path):
    assert all(name in station("protocols").stdout for name in shipped_names())
    copy = tmp_path / "mine.toml"
    copy.write_text(station("protocols", "Day Room").stdout, encoding="utf-16")
    assert "rating diary, every 1800 s" in station("protocols", copy).stdout
    copy.write_text(WALK + "repeat = 1.5", encoding="utf-8")
    for words in (["--check", copy], ["day-rom"], [tmp_path / "absent.toml"]):
        refused = station("protocols", *words)
        assert (refused.returncode, refused.stdout) == (2, "")
    assert f"{copy}: `repeat` in steps[1]" in station("protocols", copy).stderr
