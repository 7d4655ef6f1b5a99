import copy
import pickle

import pytest

import flexstaff
from flexstaff.errors import Code, InputError, Message, NoPlanError, spell_options, warn
from flexstaff.instance.validation import about, about_key

DAY = {"interval": "1h", "start": "09:00", "calls": [100]}
SERVICE = {"handle_time": "4min", "level": 0.8, "within": "20s"}


def refusal_of(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return caught.value


def parts_of(error):
    return [(str(each), each.key, each.code, each.choices) for each in error.messages]


@pytest.mark.parametrize(
    ("keys", "key", "code"),
    [
        ({"demand": DAY, "service": SERVICE}, "demand", Code.NO_SPREAD),
        ({"demand": DAY | {"cv": 0.1}, "service": {"handle_time": "4min"}}, "service", Code.NO_TARGET),
        ({"demand": DAY | {"cv": 0.1}, "service": SERVICE, "shift": [{"name": "a"}]}, "shift.a.length", Code.MISSING),
        ({"demand": DAY | {"cv": "much"}, "service": SERVICE}, "demand.cv", None),
    ],
)
def test_a_problem_has_its_key_and_its_code(keys, key, code):
    paid = {"staff": {"wage": 20}, "contract": [{"shortfall_penalty": 60}]}
    [message] = refusal_of(flexstaff.solve, keys | paid).messages
    assert (message.key, message.code) == (key, code)


def test_a_question_of_the_reader_is_kept_through_the_instance(tmp_path):
    (tmp_path / "calls.csv").write_text("time,queue,calls\n09:00,A,5\n09:00,B,6\n09:30,A,5\n09:30,B,6\n")
    keys = {"demand": {"file": tmp_path / "calls.csv", "cv": 0.1}, "service": SERVICE, "staff": {"wage": 20}}
    error = refusal_of(flexstaff.solve, keys | {"contract": [{"shortfall_penalty": 60}]})
    question = error.find(Code.CHOICE)
    assert question.key == "queue"
    assert {"A", "B"} <= set(question.choices)
    assert str(tmp_path) not in str(error)


@pytest.mark.parametrize("copied", [copy.copy, lambda error: pickle.loads(pickle.dumps(error))])
def test_an_error_keeps_its_parts_when_it_is_copied(copied):
    with pytest.raises(NoPlanError) as caught, about("study.toml"), about("day.toml"):
        raise NoPlanError(Message("Pick one.", "queue", Code.CHOICE, "AB"), "staff.wage: is 0.")
    error = copied(caught.value)
    assert type(error) is NoPlanError
    assert str(error) == "study.toml:\n  day.toml:\n    Pick one.\n    staff.wage: is 0."
    assert error.sources == ("study.toml", "day.toml")
    assert parts_of(error) == [
        ("Pick one.", "queue", Code.CHOICE, ("A", "B")),
        ("staff.wage: is 0.", "staff.wage", None, ()),
    ]


def test_an_error_can_be_put_under_a_key():
    with pytest.raises(InputError) as caught, about_key("demand.file"):
        raise InputError("calls.csv: is empty.")
    [message] = caught.value.messages
    assert (message.key, message.detail) == ("demand.file", "calls.csv: is empty.")


def test_a_note_is_text_that_keeps_its_key_when_it_is_respelled_warned_of_and_pickled():
    note = spell_options(Message("Give `committed`.", "committed", Code.MISSING), lambda name, _: name.upper())
    with pytest.warns(flexstaff.FlexstaffWarning) as caught:
        warn([note])
    [note] = pickle.loads(pickle.dumps(caught[0].message)).args
    assert isinstance(note, str)
    assert (note, note.key, note.code) == ("Give COMMITTED.", "committed", Code.MISSING)
