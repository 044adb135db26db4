"""A scenario that holds its own table."""

import pytest

import cakecut

SLOTS = '[slots]\nversion = 1\nkind = "names"\nlabels = ["x", "y", "z"]\n'
ONE = '[[agents]]\nname = "a"\nvalues = [3, 0, 1]\n'


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "s.toml").write_text(text)
        return tmp_path / "s.toml"

    return write


def test_it_is_the_table_that_a_spreadsheet_would_be(written, tmp_path):
    (tmp_path / "t.csv").write_text("slot,a,b\nmax_length,1,\nx,3,1\ny,closed,\nz,1,2\n")
    text = f'{SLOTS}closed = [1]\n{ONE}max_length = 1\n[[agents]]\nname = "b"\nvalues = [1, 0, 2]\n'
    assert cakecut.solve(written(text)).to_dict() == cakecut.solve(tmp_path / "t.csv").to_dict()


def test_other_kinds_of_agent_may_join(written):
    scenario = cakecut.load(written(f'{SLOTS}[[agents]]\nname = "b"\nlikes = [[0, 1]]\n{ONE}'))
    assert [agent.name for agent in scenario.agents] == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE, r"values go with a \[slots\] section"),
        (SLOTS, "no agent with values"),
        (SLOTS + ONE.replace("0, 1", "0"), 'agent "a": values must be a list of 3 numbers'),
        (SLOTS + ONE.replace("0", "-2"), "number 2: -2 is not a number of 0 or more"),
        (SLOTS + "closed = [0]\n" + ONE, "number 1: a closed slot is worth 0"),
        (SLOTS + "closed = [3]\n" + ONE, "from 0 to 2"),
        (SLOTS + "vote = true\n" + ONE, 'did you mean "votes"'),
        (SLOTS + ONE + "steps = [1]\n", "values and another valuation"),
        (SLOTS + ONE + ONE, "used twice"),
        ('table = "t.csv"\n' + SLOTS + ONE, "both table and slots"),
        ('timezone = "UTC"\n' + SLOTS + ONE, "says how to read a table"),
        ("slots = 3\n" + ONE, "must be a section"),
    ],
)
def test_errors_name_the_file_and_the_cause(written, text, message):
    with pytest.raises(cakecut.InputError, match=f"s.toml.*{message}"):
        cakecut.load(written(text))


def test_a_flag_for_reading_is_not_passed_over(written):
    with pytest.raises(cakecut.InputError, match="timezone says how to read a table"):
        cakecut.solve(written(SLOTS + ONE), timezone="UTC")
