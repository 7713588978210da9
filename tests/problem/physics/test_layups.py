"""Layups as engineers write them."""

from collections import deque

import numpy as np
import pandas as pd
import pytest
from lamination import CARBON

import vem
from vem.problem.input.problems import statement_of
from vem.study.config.yaml_file import load_yaml

PLY = {**CARBON, "thickness": 0.125}
NAMES = {"define": {"a": 30, "b": "a + 40", "t_2": 10}, "parameters": {"t": 5}}


def statement(layup):
    return statement_of(
        vem.Plate(ply=PLY, layup=layup, supports={"all": "simple"}, **NAMES)
    )


def angles(layup):
    plies = statement(layup).physics[0].law.section.plies
    return pytest.approx(
        [np.degrees(ply(np.array(2.0), np.array(0.0))[0]) for ply in plies]
    )


def from_yaml(text, folder):
    (folder / "a.yaml").write_text(f"layup: {text}\n", encoding="utf-8")
    return load_yaml(folder / "a.yaml").data["layup"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[±45/0_2/90]s", [45, -45, 0, 0, 90, 90, 0, 0, -45, 45]),
        ("[+-45/0₂]ₛ", [45, -45, 0, 0, 0, 0, -45, 45]),
        ("[+/-45, -+30]T", [45, -45, -30, 30]),
        ("[0°/−22.5°/∓60]", [0, -22.5, -60, 60]),
        ("[0/90]2s", [0, 90, 0, 90, 90, 0, 90, 0]),
        ("[0/90]_{2S}", [0, 90, 0, 90, 90, 0, 90, 0]),
        ("[0/90]s2", [0, 90, 90, 0, 0, 90, 90, 0]),
        ("[(0/(±45)_2)2/90]", [0, 45, -45, 45, -45] * 2 + [90]),
        ("[±45_2]", [45, -45, 45, -45]),
        ("[0/45/9\u03040\u0304]s", [0, 45, 90, 45, 0]),
        ("[±a/b_2/-t]s", [30, -30, 70, 70, -5, -5, 70, 70, -30, 30]),
        ("[t_2/(t)_2]", [10, 5, 5]),
        (" 0 / 90 ", [0, 90]),
    ],
)
def test_the_stacking_notation(text, expected):
    assert angles(text) == expected
    assert not statement(text).notes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[45/-45/-45/45]", [45, -45, -45, 45]),
        ("[0/45/-45/90]", [0, 45, -45, 90]),
        ("[90/0]", [90, 0]),
        ("[60/30]", [60, 30]),
        ("[45_2, -45_4, 45_2]", [45, 45, -45, -45, -45, -45, 45, 45]),
        ("[+-45, 0, 0, -+45]", [45, -45, 0, 0, -45, 45]),
        ("[45 -45 0]", [45, -45, 0]),
        ("[a/-a]", [30, -30]),
        ("[a/b/b/a]", [30, 70, 70, 30]),
        ("[(45/-45)2, 0]", [45, -45, 45, -45, 0]),
        ("[{angle: ±45, thickness: 1}]", [45, -45]),
        (
            "[a/2, -a, 90 - a, b -45, 45*x/254, x/4, (a)]",
            [15, -30, 60, 25, 90 / 254, 0.5, 30],
        ),
    ],
)
def test_a_list_in_yaml_gives_the_plies_that_were_meant(text, expected, tmp_path):
    assert angles(from_yaml(text, tmp_path)) == expected
    assert not statement(from_yaml(text, tmp_path)).notes


@pytest.mark.parametrize(
    "layup",
    [
        pd.Series([0, 45, 90], index=[7, 3, 5]),
        pd.Series(["0", "45", "90"]),
        pd.DataFrame({"angle": [0, 45, 90], "thickness": [0.1, np.nan, 0.2]}),
        range(0, 91, 45),
        deque([0, 45, 90]),
        np.array([0, 45, 90]),
        {"outer": 0, "middle": 45, "inner": 90}.values(),
    ],
)
def test_any_sequence_is_a_layup(layup):
    assert angles(layup) == [0, 45, 90]


@pytest.mark.parametrize(
    "layup",
    [
        "[0/90",
        "[0//90]",
        "[0/q]",
        "[0/90]as",
        "[±(0/45)]",
        "[0_999]",
        "[0_0]",
        "45*x",
        "",
        {0, 90},
        45,
        [452, 0],
        ["±45]s"],
        ["45_2*x"],
        "(" * 99,
        "(" * 2000,
    ],
)
def test_a_refusal_shows_how_to_write_it(layup):
    with pytest.raises(vem.VemError, match=r'as in "\[±45/0_2/90\]s"'):
        statement(layup)


def test_too_many_plies_are_counted():
    with pytest.raises(vem.VemError, match="it has 1200 plies"):
        statement("[0/90/45/-45]300")


def test_what_yaml_cannot_read_and_what_has_two_meanings_are_refused(tmp_path):
    with pytest.raises(vem.VemError, match="put a layup in quotes"):
        from_yaml("[45/-45]s", tmp_path)
    with pytest.raises(
        vem.VemError, match=r"for 2 plies write \[a, b\], and for one \[1\*a/b\]"
    ):
        statement(["a/b"])


@pytest.mark.parametrize(
    ("layup", "words"),
    [
        (["45/2", 0], r"may be a quotient; for 2 plies write \[45, 2\].*\[1\*45/2\]"),
        ([45 / -45], "one ply at -1°"),
        ([30_2, 0], "a ply at 302°.*write -58"),
        ([0, "pi/4"], "looks like radians"),
        (["pi/4*x/100"], "looks like radians"),
        ("[±202/0]s", "write 20_2 for repeats"),
        ("[±45/0 2/90]s", "write 0_2 for repeats, or 0/2 for two plies"),
        ("[±45/04]s", "write 0_4 for repeats, or 4 for that angle"),
        (["45/02/90"], "write 0_2 for repeats"),
        ("[452/0]s", "write 45_2 for repeats"),
        ("[0/902]s", "write 90_2 for repeats"),
        ("[45/-45/0/90]$", "a mirror through the last ply"),
        ("[0/90_1/2]s", "half a ply"),
        ("[0/90½]s", "half a ply"),
        ("[22,5/-22,5]s", r"write 22\.5 for one angle, or 22/5 for two"),
        ("[±22,5]s", "decimal comma"),
        ("[0; 33,3]s", "decimal comma"),
        ("[0_" + "9" * 5000 + "]s", "too long"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_layup_with_two_readings_is_refused(layup, words):
    with pytest.raises(vem.VemError, match=words):
        statement(layup)


@pytest.mark.parametrize(
    "layup",
    [
        "[-1]",
        "[0,45,90]s",
        "[0.05/90]",
        "$[0/90]_s$",
        ["45*sin(pi*x)"],
        ["atan(x)*180/pi"],
        ["1*45/2"],
    ],
)
def test_one_with_a_single_reading_is_not(layup):
    assert not statement(layup).notes


def test_small_angles_that_may_be_radians_get_a_note():
    assert "look like radians" in statement([0, np.pi / 4, np.pi / 2]).notes[0]
