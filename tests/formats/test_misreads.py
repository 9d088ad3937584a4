"""Kinds of list that could give a wrong answer in silence. Each gives its right discs, a Warning or a refusal."""

import io
import json
import re
import shlex
import zipfile

import pytest

import qpas
from qpas.errors import InputError
from qpas.formats.reading.discs import read_discs
from qpas.formats.reading.options import ReadOptions

from saved_forms import markdown, ods, xlsx


def read(content, **options):
    return read_discs(content.encode() if isinstance(content, str) else content, "parts", ReadOptions(**options))


def rezipped(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return file.getvalue()


STRICT = rezipped(
    xlsx([["OD", "qty"], [4, 2]]),
    rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/",
    rb"purl.oclc.org/ooxml/\1/",
)
ERROR_CELL = rezipped(
    ods([["OD", "Qty"], [4, 2], [6, "error"]]),
    rb"<table:table-cell[^>]*><text:p>error",
    b'<table:table-cell xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" '
    b'office:value-type="string" office:string-value="" c:value-type="error"><text:p>#N/A',
)
RIGHT = {
    "a surface is no size": ("Part,Diameter,Surface\na,8,1\nb,6,2", [4, 3]),
    "an area fills a gap": ("Part,Diameter,Area\na,8,\nb,,3.141592653589793", [4, 1]),
    "a name, a count and radii": ("rig 7; 4; 1.5, 2, 2, 9", [1.5, 2, 2, 9]),
    "a name and radii": ("rig\t1.5 2 9", [1.5, 2, 9]),
    "tolerances": ("OD\n25.0 ± 0.2\n8 mm +0.4/-0.1\n6 +/- 1 mm\n2", [12.6, 4.2, 3.5, 1]),
    "discs by name": ('{"parts": {"a": {"d": 4}, "b": {"d": 6}}}', [2, 3]),
    "JSON Lines": ('{"d": 4}\n\n{"d": 6}\n', [2, 3]),
    "Strict Open XML": (STRICT, [2, 2]),
    "a nested size": ('[{"id": "a", "outerDiameter": {"max": 4, "min": 3}}]', [2]),
    "a nested list": ('{"job": {"seed": 7, "n": 2, "radii": [1, 2], "masses": [3, 4]}}', [1, 2]),
    "surplus empty cells": ("name,OD\na,4,,\nb,6", [2, 3]),
    "an identifier is no bore": ("ID,OD\n101,4\n102,6", [2, 3]),
}


@pytest.mark.parametrize("kind", RIGHT)
def test_a_clear_file_gives_its_discs_and_no_warning(kind):
    reading = read(RIGHT[kind][0])
    assert (reading.instance.radii.tolist(), reading.warnings()) == (RIGHT[kind][1], [])


WARNED = {
    "less than the bore": "name,diameter_mm,internal_diameter_mm\na,25,26.6",
    "'Number of cables to carry 48 pairs' is left out": markdown(
        [["Number of cables to carry 48 pairs", "OD"], [4, 5]]
    ),
    "--column 'fixed_x=X \\(mm\\)' --column 'fixed_y=Y \\(mm\\)'": "OD (mm),X (mm),Y (mm)\n4,9,0\n6,,",
    "line 3: it has 4 cells": "Size,OD,Light\nA,12,1\nC,22,,2.5",
    "a word that qpas does not know": '{"radii_doubled": [2, 4]}',
    "does not say what its numbers are": '{"kaliber": [2, 4]}',
    "'container_radius' is left out.*--radius 9": '{"container_radius": 9, "radii": [1, 2]}',
    "'container.diameter' is left out.*--radius 4.5": '{"container": {"diameter": 9}, "radii": [1, 2]}',
    "'Duct diameter' is left out.*--radius 50": "Duct diameter,100\n\nTag,OD\na,4",
    "'clearance' is left out, but may be a rule": '{"clearance": 2, "radii": [1, 2]}',
    "'Clearance' is left out, but may be a deck rule": "OD,Clearance\n4,0.5",
    "'copies' is left out, but may be a quantity": '{"copies": 3, "radii": [1, 2]}',
    "'masses' is left out": '{"masses": [1, 2, 3], "radii": [1, 2]}',
    "'Area' is left out, but is larger": "Diameter,Area\n2,50",
    "'R' is left out.*--radius 10": "R = 10\n1.5\n2.5\n4",
    "'balance' is left out": '{"radii": [1, 2], "balance": false}',
    "several units": "name,OD (mm)\na,2 cm\nb,4",
    "the sizes have no unit": "OD,min_offset (cm)\n4,2",
}


@pytest.mark.parametrize("warning", WARNED)
def test_what_is_left_out_or_in_doubt_gets_a_warning_whose_options_work(warning):
    (line,) = read(WARNED[warning]).warnings()
    assert re.match(f"Warning: .*{warning}", line)
    for advice in re.findall(r"(?:--column (?:'[^']*'|[\w=]+) ?)+", line):
        assert not read(WARNED[warning], column=tuple(shlex.split(advice)[1::2])).warnings()


REFUSED = [
    ('{"note": "trial 3", "radii_squared": [4, 9]}', "no size column"),
    ("name,r^2\na,4", "no size column"),
    ('{"heights": [4, 9]}', "no size column"),
    ("Part,Length,Height,Mass\na,250,200,14", "for boxes two 'length' and 'width'"),
    ("Part,X,Y,Qty\na,2.5,1.5,3", "no size column"),
    ("Cable,Cores,Cross section\nA,3,2.5\nB,4,4", "no size column"),
    ("Item,Breite,Syvyys\nA,10,20\nB,11,12", "no size column"),
    ("Part,Dia (mm)\nA,#N/A\nB,12\nC,14", "line 2: '#N/A'"),
    ("name,r,fixed_x,fixed_y\npost,n/a,0,0\na,1,,\nb,2,,\nc,3,,", "line 2: 'n/a'"),
    ("a 2 20\nb 3 10", "no size column"),
    ("-2.5 0 1\n1 0.5 2", "qpas verify"),
    ("OD,fixed_x (mm),fixed_y (cm)\n100,200,20", "in cm and mm, and the sizes have no unit"),
    ("OD,min_offset\n4,0.2 m\n4,150", "'150'.* has no unit"),
    (ERROR_CELL, "row 3: '#N/A' under 'Qty'"),
    ("OD;Qty required\n4;#NV\n6;#BEZUG!", "line 2: '#NV'"),
    ("OD,mass\n4,2 ± 1", "is not a number"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_gives_no_advice_that_would_pack_something_else(content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(content)
    assert "--column" not in str(refusal.value)


def test_advice_that_would_be_refused_is_not_given():
    (line,) = read("Tag,OD,Load (kg)\na,4,2\nb,4,-1").warnings()
    assert line.endswith("; settle it with --column 'ignore=Load (kg)'.")


def test_a_bare_length_of_a_rule_is_in_its_heading_s_unit_or_else_the_sizes():
    for title, bare in ("min_offset", 150), ("min_offset (cm)", 1500):
        offsets = read(f"OD (mm),{title}\n10,0.2 m\n10,150").instance.rules.offsets
        assert [least for least, _ in offsets.values()] == [200, bare]


def test_the_account_names_a_tolerance_and_the_keys_that_were_left_out():
    assert "upper limit" in read("OD\n25 ± 1").how
    assert "ignored 'author', 'run.seed'" in read(json.dumps({"author": "a", "run": {"seed": 1}, "r": [1, 2]})).how


def test_a_label_with_a_comma_is_one_label():
    rules = read(
        'label,r,away_from,away_by\n"a, b",1,,\na,1,,\nb,1,,\nx,1,,\nc,1,"a, b;x",5\nd,1,"b, x",2'
    ).instance.rules
    assert dict(rules.apart) == {(0, 4): 5, (3, 4): 5, (2, 5): 2, (3, 5): 2}


def test_pins_that_touch_as_written_are_told_that_rounding_is_the_cause():
    with pytest.raises(InputError, match=r"touch.*rounding.*move one of them"):
        qpas.solve([12.7, 12.7, 10, 10], [0, 0, 1, 1], fixed={0: (76.2, 0), 1: (101.6, 0)})
