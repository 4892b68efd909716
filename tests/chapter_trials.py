"""What nbval cannot see: sliders that move, and checks that tell right from wrong.

This runs in a chapter's own kernel, after its last cell; see conftest.py and tools/refresh.py.
"""

import difflib
import gc
import json
import warnings
from pathlib import Path

from chapter_driver import answered, assigned, drive, exercises, run_source, solve

from simlib.classroom.explorer import Explorer


def try_chapter(path, namespace):
    explorers = [each for each in gc.get_objects() if type(each) is Explorer]
    assert explorers, "a chapter needs a slider"
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for explorer in explorers:
            try_sliders(explorer)
        for exercise in exercises(Path(path)):
            try_check(exercise, namespace)


def try_sliders(explorer):
    assert not explorer.problem, explorer
    first, starts = bytes(explorer.picture.value), explorer._values()
    responsive = set()
    for name, _ in drive(explorer):
        if explorer.problem or bytes(explorer.picture.value) != first:
            responsive.add(name)
    assert responsive == set(explorer.sliders), f"a slider of {explorer} changes nothing"
    for values in explorer.settings.values():
        if values != starts:
            explorer._set(values)  # a button's click would hide an exception


def try_check(exercise, namespace):
    def verdict_on(names):
        return run_source(name, names)

    name, tried = exercise.check["source"][0], exercise.check["metadata"]
    assert verdict_on(answered(exercise, "", namespace)).status == "unanswered", name
    solved, text = solve(exercise, namespace)
    changes = difflib.unified_diff(
        "".join(exercise.solution["source"]).split("\n"), text.split("\n")
    )
    assert not (changes := "\n".join(changes)), f"{name}: the solution's output differs\n{changes}"
    assert (verdict := verdict_on(solved)), f"{name}: {verdict}"
    for variant in tried["right_answers"]:  # may use what the solution made
        assert assigned(variant) & assigned(exercise.starter["source"]), f"{variant} is no answer"
        run_source(variant, scratch := dict(solved))
        assert (verdict := verdict_on(scratch)), f"{name} refuses {variant}: {verdict}"
    for mistake in tried["wrong_answers"]:
        verdict = verdict_on(answered(exercise, mistake, namespace))
        assert verdict.status == "wrong", f"{name} accepts {mistake}"
        assert "NameError" not in verdict.message, f"{name}: the mistake itself is broken"


def print_solutions(path, namespace):
    texts = {each.solution["id"]: solve(each, namespace)[1] for each in exercises(Path(path))}
    print(json.dumps(texts))
