"""The reader, on files as people save them."""

import codecs
import io
import json
import math
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import qpas
from qpas.errors import IllegalLayout, InputError
from qpas.formats.reading.discs import load_discs, read_discs
from qpas.formats.reading.layouts import read_claim
from qpas.formats.reading.options import ReadOptions

import naive

CLEAN = "label,radius,mass\nRéservoir,100.5,12.5\nBattery pack,60.25,4\nGyro,1400,1.75\n"
DISCS = [("Réservoir", 100.5, 12.5), ("Battery pack", 60.25, 4), ("Gyro", 1400, 1.75)]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER = ["label", "radius", "mass"]


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(file)
    return file.getvalue()


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    instance = read_discs(content, "parts", ReadOptions(**options)).instance
    return list(zip(instance.labels, instance.radii.tolist(), instance.masses.tolist(), strict=True))


SAVED = {
    "clean": CLEAN,
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "big-endian mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{f"separator {each!r}": CLEAN.replace(",", each) for each in (";", "\t", "|", " , ", "    ")},
    "decimal commas": EUROPEAN,
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in EUROPEAN.splitlines()),
    "thousands": CLEAN.replace("1400", '"1,400"'),
    "European thousands": EUROPEAN.replace("1400", "1.400,0"),
    "spaced thousands": EUROPEAN.replace("1400", "1\u00a0400"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "title and empty rows": "Deck area, rev. B;;\n;;\n" + EUROPEAN.replace("Gyro", ";;\nGyro") + ";;\n",
    "a title that is a size word": "Area\n\n" + CLEAN,
    "comments": "# made by hand\n" + CLEAN + "# the end\n",
    "a row of totals": CLEAN + "Total,1560.75,18.25\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "headings with units": CLEAN.replace("label,radius,mass", "Part, R [mm] ,WEIGHT (kg)"),
    "other columns": "note,mass_kg,name,rad.\nx,12.5,Réservoir,100.5\n,4,Battery pack,60.25\n1,1.75,Gyro,1400",
    "units in cells": "label,r,m\nRéservoir,100.5 mm,12.5kg\nBattery pack,60.25 mm,4kg\nGyro,1400 mm,1.75kg",
    "spaces": 'label radius (mm) mass\nRéservoir 100.5 12.5\n"Battery pack" 60.25 4\nGyro 1400 1.75',
    "JSON objects": json.dumps([dict(zip(HEADER, disc, strict=True)) for disc in DISCS]),
    "JSON columns": json.dumps(dict(zip(["labels", "radii", "masses"], zip(*DISCS, strict=True), strict=True))),
    "xlsx": workbook(parts=[HEADER, *DISCS]),
    "xlsx with a title and a margin": workbook(
        notes=[["see next"]], parts=[["Deck"], [], *([None, *row] for row in [HEADER, *DISCS])]
    ),
    "xlsx with numbers as text": workbook(parts=[line.split(";") for line in EUROPEAN.replace(";", " ;").splitlines()]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_same_discs(form):
    assert read(SAVED[form]) == DISCS


@pytest.mark.parametrize(
    "text", ["1.5\n2\n", "[1.5, 2]", "My own discs\n1.5\n2", "radius\n1,5\n2", "Ø\n3\n4", "r,d\n1.5,3\n,4"]
)
def test_radii_alone_get_masses_of_r_squared(text):
    assert read(text) == [("1", 1.5, 2.25), ("2", 2, 4)]


@pytest.mark.parametrize("text", ["1.5 7\n2 8", "1.5,7\n2,8", "1,5;7\n2;8", "1,5\t7\n2\t8", "[[1.5, 7], [2, 8]]"])
def test_two_columns_without_a_header_are_radius_and_mass(text):
    assert read(text) == [("1", 1.5, 7), ("2", 2, 8)]


def test_a_spreadsheet_export_and_the_account_of_it():
    text = "Deck, rev. C;;;\r\n;;;\r\nPart;Diameter (mm);Weight (kg);Qty\r\n"
    text += "Câble;120,5;4,2;2\r\n;;;\r\n=A<b>&;80,0;1,75;1\r\nspare;9;1;0"
    assert read(text.encode("cp1252")) == [("Câble", 60.25, 4.2)] * 2 + [("=A<b>&", 40, 1.75)]
    instance, how, doubts, _ = read_discs(text.encode("cp1252"), "parts")
    assert not doubts
    assert all(fact in how for fact in ("cp1252", "semicolons", "decimal comma", "1 title row", "'Diameter (mm)'"))
    assert (instance.unit, instance.mass_unit) == ("mm", "kg")


def test_another_script_in_its_code_page():
    text = "name;radius\nТопливный бак;3\nАккумуляторная батарея;2\nГироскоп;1\n"
    assert read(text.encode("cp1251")) == read(text.encode("cp1251"), encoding="cp1251") == read(text)


@pytest.mark.parametrize(
    ("text", "balance", "radius", "within"),
    [
        ("part,diameter\na,1\nb,4", True, 97 / 34, 1e-9),
        ("part,diameter\na,1\nb,4", False, 2.5, 1e-9),
        ("0.9\n104\n15000000", True, 15000208, 1e-9),
        ("1e-9\n10\n10\n2e-9", True, 20, 1e-9),
        ("1e13\n1e13\n1e13\n1e3", True, 1e13 * (1 + 2 / math.sqrt(3)), 1e-9),
        ("name,area\na,200\nb,160\nc,2\nd,1", False, (math.sqrt(200) + math.sqrt(160)) / math.sqrt(math.pi), 1e-9),
    ],
)
def test_awkward_sizes_give_legal_tight_layouts(text, balance, radius, within):
    _, radii, masses = zip(*read(text), strict=True)
    layout = qpas.solve(radii, masses, balance=balance, evaluations=100_000)
    assert naive.layout_is_legal(layout)
    assert layout.radius == pytest.approx(radius, rel=within)


@pytest.mark.parametrize(
    ("content", "message", "option", "radii"),
    [
        ("name;r\na;1,250\nb;2", "line 2: '1,250'.*--decimal", {"decimal": "comma"}, [1.25, 2]),
        ("name;r\na;1.250\nb;2", "line 2: '1.250'.*--decimal", {"decimal": "comma"}, [1250, 2]),
        ("1,5\n2,5", "line 1: '1,5'.*--decimal", {"decimal": "comma"}, [1.5, 2.5]),
        ("1,5\n2,5", "line 1: '1,5'.*--decimal", {"decimal": "point"}, [1, 2]),
        ("r,d\n1,2\n2,5", "line 3.*disagree.*--column diameter", {"column": ("diameter",)}, [1, 2.5]),
        ("r,mass\n1,2\n2,", "line 3.*no mass.*--missing-mass", {"missing_mass": "r2"}, [1, 2]),
        ("r,mass,weight\n1,2,3", "line 1.*--column mass=", {"column": ("mass=weight",)}, [1]),
        ("price,size\n1.0,2.0", "no size column.*--column", {"column": ("diameter=Size",)}, [1]),
        ("Halkaisija\n4", "no size column.*--column", {"column": ("diameter",)}, [2]),
        (workbook(a=[["r"], [1]], b=[["r"], [2]]), "2 sheets.*--sheet", {"sheet": "b"}, [2]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, option, radii):
    with pytest.raises(InputError, match=message):
        read(content)
    assert [disc[1] for disc in read(content, **option)] == radii


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", content)
    return file.getvalue()


REFUSED = {
    "line 3: 'spare': the radius must be a positive": "label,radius,mass\ngyro,12,3\nspare,0,0",
    "line 2: the mass": "r,m\n1,-1",
    "line 1: the radius must be a positive number, not nan": "nan",
    "line 1: '1O.5' is not a number": "1O.5\n2",
    "line 3: the cell under 'r' is empty": "name,r\na,1\nb,",
    "line 2: it has 3 cells": "name,r\na,1,5",
    "line 2: a quote is never closed": 'r,name\n1,"a\n2,b\n',
    "'#DIV/0!' under 'r'": "r\n1\n#DIV/0!",
    "whole number": "r,qty\n1,1.5",
    "line 2: there are more than 20,000": "r,qty\n1,1e18",
    "more than 20,000 discs, which": "1\n" * 4_000_000,
    "10 MB unpacked": zipped(" " * 10_000_001),
    "damaged": zipped("no workbook"),
    "formula with no saved value": workbook(parts=[["r", "mass"], [1, "=A2*2"]]),
    "not valid JSON": '{"discs": [',
    "nested too deeply": "[" * 100_000,
    "format '3'": '{"format": 3, "discs": []}',
    "no discs": "label,radius\n",
    "has a password": b"\xd0\xcf\x11\xe0",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


def test_a_file_over_the_limit_or_a_folder_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"\n" * 10_000_001)
    for path, message in (tmp_path / "big", "larger than 10 MB"), (tmp_path, "cannot read"):
        with pytest.raises(InputError, match=message):
            load_discs(str(path))


WORDS = "r d area mass qty label x y R0 balance clearance discs format #CONTAINER #CONTENT Circle "
WORDS += '1 0 -2 1,250 1.5 1e999 nan sep= " # ² ١'
CELLS = st.sampled_from(["", *WORDS.split()]) | st.text(max_size=5)
TABLES = st.builds(
    lambda rows, separator, codec: "\n".join(map(separator.join, rows)).encode(codec, "replace"),
    st.lists(st.lists(CELLS, max_size=5), max_size=6),
    st.sampled_from(",;\t| "),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers(-(10**400), 10**400) | CELLS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(CELLS, inner, max_size=4),
).map(lambda value: json.dumps(value).encode())
DAMAGED = st.builds(
    lambda whole, at, patch: whole[: at % len(whole)] + patch + whole[at % len(whole) + len(patch) :],
    st.sampled_from(
        [
            SAVED["xlsx"],
            CLEAN.encode(),
            b"#PACKING #CONTAINER Circle 1 2 0 0 #CONTENT Circle 1 1 0 0",
            b'{"R0": 2, "clearance": 0, "discs": [{"radius": 1, "mass": 1, "x": 0, "y": 0}]}',
        ]
    ),
    st.integers(0, 10_000),
    st.binary(max_size=3),
)


@settings(max_examples=800)
@given(st.binary(max_size=200) | TABLES | DOCUMENTS | DAMAGED)
def test_any_bytes_give_discs_or_our_own_error(content):
    with suppress(InputError):
        assert all(0 < radius < math.inf and 0 <= mass < math.inf for _, radius, mass in read(content))
    with suppress(InputError, IllegalLayout):
        assert math.isfinite(read_claim(content, "layout").layout.radius)
