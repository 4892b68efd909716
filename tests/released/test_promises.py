"""Homework written against a release keeps working, and keeps its numbers."""

import json
import pkgutil
from pathlib import Path

import pytest
from released.calls import CALLS
from released.recording import COMMANDS, arguments, flags, measures

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
PROMISES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in RELEASES}
each_release = pytest.mark.parametrize("release", PROMISES)
MADE_BY_THE_LIBRARY = {"simlib:Run"}  # no manual tells how to make one
# Releases up to 1.1.0 left the jobs that were still there out of "the jobs that came".
CORRECTED_IN_RUNS = {"losses.turned_away", "losses.gave_up"}


def broken_calls(old, new):
    """The ways in which a call that suited the `old` arguments fails or changes with the `new`."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in by_name:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = by_name.pop(name)
        if kind.startswith("POSITIONAL") and new_place != place:
            yield f"{name} has moved"
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} must be passed in another way"
        if default not in (None, new_default):
            yield f"{name} has another default"
    for name, (_, kind, default) in by_name.items():
        if default is None and not kind.startswith("VAR"):
            yield f"{name} is newly required"


@pytest.mark.parametrize(
    "changed",
    [
        lambda a: 0,
        lambda b, a=1: 0,
        lambda a, *, b=1: 0,
        lambda a, b=2: 0,
        lambda a, b: 0,
        lambda a, b=1, *, c: 0,
    ],
)
def test_a_changed_signature_is_noticed(changed):
    old = arguments(lambda a, b=1: 0)
    assert list(broken_calls(old, arguments(changed)))
    assert not list(broken_calls(old, arguments(lambda a=0, b=1, c=2: 0)))


@each_release
def test_every_name_takes_the_same_arguments(release):
    broken = []
    for name, old in PROMISES[release]["interface"].items():
        new = arguments(pkgutil.resolve_name(name))
        old = None if name in MADE_BY_THE_LIBRARY else old
        broken += [f"{name}: {fault}" for fault in broken_calls(old or [], new or []) if old]
    assert broken == []


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_takes_the_same_flags(command):
    promised = {flag for each in PROMISES.values() for flag in each["flags"].get(command, [])}
    assert set() < promised <= set(flags(command))


@pytest.mark.parametrize(
    ("release", "call"), [(name, call) for name in PROMISES for call in PROMISES[name]["results"]]
)
def test_results_keep_their_attributes_and_numbers(release, call):
    old = PROMISES[release]["results"][call]
    new = measures(CALLS[call](), [name for name in old if "." not in name])
    assert set(old) <= set(new)
    numbers = {name: value for name, value in old.items() if value is not None}
    for name in CORRECTED_IN_RUNS & set(numbers) if call.startswith("simulate") else ():
        assert new[name] == pytest.approx(numbers.pop(name), rel=0.05, nan_ok=True)
    assert {name: new[name] for name in numbers} == pytest.approx(numbers, rel=1e-9, nan_ok=True)
