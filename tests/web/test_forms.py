"""Fields, edits and the places of errors, without a server."""

import random
import re
import tomllib
from importlib import resources

import pytest

from flexstaff import InputError, load_instance
from flexstaff.instance.contract import Contract, DownLayer, UpLayer
from flexstaff.instance.demand import Demand
from flexstaff.instance.loading import parse_toml
from flexstaff.instance.people import Assignment, Leave, Person
from flexstaff.instance.schema import Instance, Risk, Sampling, Solver
from flexstaff.instance.service import Service
from flexstaff.instance.teams import CallQueue, Team
from flexstaff.instance.workforce import Break, Shift, Staff
from flexstaff.planning.cases import prepare
from flexstaff.scenarios.resolving import resolve
from flexstaff.web.files.plan_file import editable, written_out
from flexstaff.web.forms.catalogue import PARTS
from flexstaff.web.forms.editing import add_item, apply_typed, remove_item
from flexstaff.web.forms.form import Form
from flexstaff.web.forms.wording import respell
from flexstaff.web.steps.answer import TERMS
from tests.builders import INSTANCES
from tests.web.serving import SMALL

TABLES = ("demand", *TERMS)
MODELS = {
    **{"instance": Instance, "demand": Demand, "service": Service, "staff": Staff, "shift": Shift},
    **{"shift.breaks": Break, "contract": Contract, "contract.up": UpLayer, "contract.down": DownLayer},
    **{"staff.people": Person, "staff.leave": Leave, "staff.duties": Assignment, "team": Team},
    **{"risk": Risk, "scenarios": Sampling, "solver": Solver},
}
TEXTS = {
    "small": SMALL,
    "starter": (resources.files("flexstaff") / "starter" / "instance.toml").read_text(encoding="utf-8"),
    "offers": (INSTANCES / "offers.toml").read_text(encoding="utf-8"),
    "single": 'staff.wage = 2 # dot\n[contract]\nname = "a" # one\nup = { premium = 4 }\n[contract.down]\ncost = 1\n',
    "inline": 'staff = { wage = 20 }\ncontract = [{ name = "a", up = [{ premium = 1 }] }] # all on one line\n',
    "apart": '[[contract]]\nname = "a"\n[staff]\nwage = 2\n[[contract]] # again\n[[contract.up]]\npremium = 1\n',
}


def form_of(text):
    return Form(tomllib.loads(text), TABLES)


def edited(text, typed):
    document = editable(text, "plan.toml")
    apply_typed(document, form_of(text), typed)
    return written_out(document, text)


def values(text):
    return {entry.path: entry.value for entry in form_of(text).entries() if entry.value}


def test_every_field_is_a_key_of_the_schema():
    keys = {name: {x.alias or key for key, x in model.model_fields.items()} for name, model in MODELS.items()}
    keys["queue"] = {*CallQueue.model_fields, *keys["service"], *keys["demand"]}
    assert set(PARTS) - set(keys) == {"adapt"}
    assert [(name, key) for name in keys for key in PARTS[name].fields if key not in keys[name]] == []
    # A grid shows every column that a table may have.
    assert [name for name in keys if PARTS[name].is_grid and keys[name] != set(PARTS[name].fields)] == []


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_a_form_sent_back_as_it_came_changes_nothing(text):
    assert edited(text, values(text)) == text


def test_a_changed_value_keeps_its_line_and_comment():
    assert edited(SMALL, {"staff.wage": " 21.5 "}) == SMALL.replace("wage = 20", "wage = 21.5")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_any_run_of_edits_changes_just_what_was_asked_and_keeps_every_comment(text, seed):
    draw, comments = random.Random(seed), [line[line.index("# ") :] for line in text.splitlines() if "# " in line]
    for _ in range(15):
        form, document, before = form_of(text), editable(text, "plan.toml"), values(text)
        box = draw.choice([box for box in form.boxes() if box.part.add])
        if draw.random() < 0.5:
            entry, value = draw.choice(list(form.entries())), draw.choice(["", "7", "a 'b' # c"])
            text = edited(text, {entry.path: value})
            assert values(text) == {path: each for path, each in (before | {entry.path: value}).items() if each}
            continue
        (remove_item if box.items is None else add_item)(document, box)
        text = written_out(document, text)
        inside = [value for path, value in before.items() if path.startswith(f"{box.path}.")]
        if box.items is None:
            assert sorted([*values(text).values(), *inside]) == sorted(before.values())
        else:
            added = {f"{box.path}.{len(box.items) + 1}.{key}" for key in box.part.new}
            assert values(text).keys() - before.keys() == added or (box.part.first and not box.items)
            assert before.items() <= values(text).items()
    assert [comment for comment in comments if comment not in text] == []


@pytest.mark.parametrize("line", ['file = "data\\new.csv"', 'file = "data\\calls.csv"', "file = “calls.csv”"])
def test_the_slips_that_the_command_line_forgives_can_be_edited(line):
    text = f"[demand]\n{line}  # from C:\\exports\n"
    document = editable(text, "plan.toml")
    assert document.unwrap() == parse_toml(text, "plan.toml")
    assert "# from C:\\exports" in written_out(document, text)


@pytest.mark.parametrize(
    ("typed", "anchor", "saying"),
    [
        ({"staff.wage": "twenty"}, "staff.wage", "is not a number"),
        ({"service.within": "soon"}, "service.within", "not a duration"),
        ({"service.within": ""}, "service.within", "“Answered within: 20s”"),
        ({"contract.1.up.1.premium": ""}, "contract.1.up.1.premium", "Premium is missing"),
        ({"contract.1.name": "a.b: c", "contract.1.up.1.notice": "x"}, "contract.1.up.1.notice", "not a duration"),
        ({"contract.2.name": "", "contract.2.fee": "-1"}, "contract.2.fee", "is negative"),
        (
            {"contract.2.name": "", "staff.wage": "70", "contract.1.shortfall_penalty": "80"},
            "contract.2.shortfall_penalty",
            "below",
        ),
        ({"demand.holidays": "2026-01-01, soon"}, "demand.holidays", "is not a date"),
        ({"risk.level": "90%"}, "risk.weight", "is missing"),
    ],
)
def test_the_schemas_errors_stand_beside_their_fields(typed, anchor, saying):
    text = edited(SMALL, typed)
    with pytest.raises(InputError) as caught:
        load_instance(tomllib.loads(text))
    form = form_of(text)
    form.place(caught.value.messages)
    [entry] = [entry for entry in form.entries() if entry.errors]
    assert (entry.path, entry.value) == (anchor, typed.get(anchor, entry.value))
    assert saying in entry.errors[0]


@pytest.mark.parametrize("typed", ["", "x", "-1", "0", "7"])
@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
def test_every_refusal_stands_in_a_box_and_names_no_key(typed):
    text, wrong = SMALL + '[[shift]]\nlength = "1h"\nbreaks = [{ length = "30min", after = ["30min"] }]\n', []
    for entry in (each for each in form_of(text).entries() if each.field.kind != "file" and not each.field.choices):
        form = form_of(changed := edited(text, {entry.path: typed}))
        try:
            prepare(resolve(load_instance(tomllib.loads(changed))))
        except InputError as error:
            form.place(error.messages)
        wrong += [x for x in form.problems if not x.anchor or re.search(r"[a-z][_.][a-z]| = |[\[`]", x.message)]
    assert wrong == []


def test_messages_name_fields_by_their_labels_and_leave_users_words_alone():
    assert respell('Give `date_order="dmy"` or `timezone="ZONE"`.')[0] == "Give “Date order: Day first” or “Time zone”."
    assert (
        respell("Set demand.cv, or demand.date = 2026-03-02.")[0]
        == "Set “Forecast error”, or “Date to plan: 2026-03-02”."
    )
    assert respell("Under [demand], add a [[contract]].")[0] == f"Under “{PARTS['demand'].title}”, add a “Contract”."
    untouched = 'max_hours.csv: has no column "max_agents", and demand.csv no date.'
    assert respell(untouched) == (untouched, [])


@pytest.mark.parametrize(
    ("part", "key", "typed", "value", "shown"),
    [
        ("service", "level", "80", "80%", "80"),
        ("service", "level", "0.8", 0.8, "80"),
        ("service", "max_abandon", "0.5%", "0.5%", "0.5%"),
        ("service", "within", "20", "20s", "20"),
        ("service", "handle_time", "4min", "4min", "240"),
        ("shift", "length", "8.5", "8.5h", "8.5"),
        ("contract.up", "notice", "20min", "20min", "20min"),
        ("shift.breaks", "after", "3.5, 4h", ["3.5h", "4h"], "3.5, 4"),
        ("staff", "hours_a_week", "40", 40, "40"),
    ],
)
def test_a_field_that_shows_its_unit_takes_a_plain_number(part, key, typed, value, shown):
    field = PARTS[part].fields[key]
    assert (field.read(typed), field.show(value)) == (value, shown)
