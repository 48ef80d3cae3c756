import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogkit import FogkitError
from fogkit.datasets.contest import read_metadata
from fogkit.tables import text_table
from fogkit.tables.numeric_table import iter_text_column, read_numbers
from fogkit.tables.table import RowGatherer

NAMES = ("Time", "AccV", "Valid", "AccAP")


def clean(n_rows=60):
    rows = [f"{i},-9.{i:02d}5,{str(i % 2 == 0).lower()},1.{i:02d}5" for i in range(n_rows)]
    return "\n".join([",".join(NAMES), *rows]) + "\n"


def read(tmp_path, content):
    path = tmp_path / "series.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_numbers(path, NAMES)


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


FORMS = {
    "clean": lambda t: t,
    "BOM": lambda t: t.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda t: t.replace(",", "\t").encode("utf-16"),
    "UTF-16 without BOM": lambda t: t.encode("utf-16-be"),
    "code page": lambda t: ("Müller, 1 m/s²\n" + t).encode("cp1252"),
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "CR": lambda t: t.replace("\n", "\r"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "spaces": lambda t: each_line(t, lambda line: "  " + line.replace(",", "   ")),
    "space after comma": lambda t: t.replace(",", ", "),
    "capitals": str.upper,
    "blank rows": lambda t: "\n" + t.replace("\n3,", "\n\n,,,\n,,,\n  \n3,") + ",,,\n\n",
    "title": lambda t: "Time of export,12,3\nsep=,\n\n" + t,
    "units row": lambda t: t.replace("AccAP\n", "AccAP\n,m/s^2,,m/s^2\n"),
    "extra columns": lambda t: each_line(t, lambda line: f'note,{line},"a, ""b""",'),
    "line break in a cell": lambda t: each_line(t, lambda line: f'{line},"a\nb"'),
    "quoted": lambda t: each_line(t, lambda line: '"' + line.replace(",", '","') + '"'),
    "typographic minus": lambda t: t.replace("-", "\N{MINUS SIGN}"),
    "no final newline": str.rstrip,
}


@pytest.mark.parametrize("n_rows", [1, 7, 60])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(tmp_path, form, n_rows):
    columns, row = read(tmp_path, FORMS[form](clean(n_rows))), np.arange(n_rows)
    expected = [row, -9.005 - row / 100, 1 - row % 2, 1.005 + row / 100]
    assert {column.dtype for column in columns.values()} == {np.dtype(np.float64)}
    np.testing.assert_allclose([columns[name] for name in NAMES], expected)


@pytest.mark.parametrize("form", ["clean", "BOM", "CRLF", "decimal commas", "title"])
def test_tidy_files_are_not_read_line_by_line(tmp_path, monkeypatch, form):
    monkeypatch.delattr(RowGatherer, "block")
    assert len(read(tmp_path, FORMS[form](clean()))["Time"]) == 60


@pytest.mark.parametrize("block_chars", [50, 2**22])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        (clean(0), "has a header but no rows"),
        (clean().replace("AccV", "Other"), "has no column 'AccV'"),
        (each_line(clean(), lambda line: f"{line},{line}"), "has 2 columns named 'Time'"),
        (clean().replace("-9.305", ""), "line 32: 'AccV' is empty or NaN"),
        (clean().replace("-9.305", "NaN").replace("\n2,", "\n\n2,"), "line 33: 'AccV' is empty"),
        (clean().replace("-9.305", "-inf"), "line 32: 'AccV' is infinite"),
        (clean().replace("-9.305", "1_0"), "line 32: 'AccV' is '1_0', not a number"),
        (clean().replace("-9.305", "-9,305"), "line 32: has 5 cells instead of 4"),
        (clean().replace("-9.305,", ""), "line 32: has 3 cells instead of 4"),
        (clean().replace("-9.305", '"-9,305"'), "line 32: 'AccV' is '-9,305', not a number"),
        (clean().replace("-9.305", '"-9.305'), "line 32: a quote is never closed"),
        (clean()[:-9], "line 61: the file is cut short"),
        (clean()[:-6], "line 61: the file is cut short"),
        (clean()[:-2], "line 61: the file is cut short, inside its last number"),
        (b"\x1f\x8b\x08\x00", "is not text but compressed"),
        (bytes(range(256)), "is not a table"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_names_the_file_the_line_and_the_cause(
    tmp_path, monkeypatch, content, cause, block_chars
):
    monkeypatch.setattr(text_table, "_BLOCK_CHARS", block_chars)
    with pytest.raises(FogkitError, match=re.escape(f"series.csv: {cause}")):
        read(tmp_path, content)


def test_a_short_last_number_is_fine_where_others_are_short_too(tmp_path):
    assert read(tmp_path, clean().replace("1.305", "1.3")[:-2])["AccAP"][-1] == 1.59


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(FogkitError, match="absent.csv: no such file"):
        read_numbers(tmp_path / "absent.csv", NAMES)
    with pytest.raises(FogkitError, match="is a folder"):
        read_numbers(tmp_path, NAMES)


@settings(max_examples=150)
@given(st.integers(0, 200), st.integers(0, 30), st.text(',;"\n\r\t .-e1a\0é#', max_size=6))
def test_damage_gives_finite_numbers_or_one_line(tmp_path_factory, start, length, inserted):
    text = clean(8)
    try:
        folder = tmp_path_factory.getbasetemp()
        columns = read(folder, text[:start] + inserted + text[start + length :])
    except FogkitError as error:
        assert "series.csv: " in str(error) and "\n" not in str(error)
    else:
        assert np.isfinite(np.stack(list(columns.values()))).all()


def test_a_text_column_comes_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text_table, "_BLOCK_CHARS", 100)
    ids, path = [f"{i:010d}" for i in range(50)], tmp_path / "sample.csv"
    path.write_text("id;Turn\n" + "".join(f"{name};0\n" for name in ids), "utf-16")
    blocks = list(iter_text_column(path, "Id"))
    assert len(blocks) > 5
    assert [name for block in blocks for name in block.to_pylist()] == ids
    path.write_text("Id,Turn\na_0,0\n,0\n")
    with pytest.raises(FogkitError, match="line 3: 'Id' is empty"):
        list(iter_text_column(path, "Id"))


def test_metadata_keeps_ids_as_text_and_reads_the_rest_as_numbers(tmp_path):
    text = (
        "Export\nID;subject;VISIT;Init;Type\n0056372001;040587;1;8,5;Turn\n1e51234567;1e5123;2;;\n"
    )
    (tmp_path / "events.csv").write_text(text, "utf-8-sig")
    table = read_metadata(tmp_path, "events", ("Id", "Subject"))
    assert table.fillna({"Init": -1, "Type": "none"}).to_dict("list") == {
        "Id": ["0056372001", "1e51234567"],
        "Subject": ["040587", "1e5123"],
        "Visit": [1, 2],
        "Init": [8.5, -1],
        "Type": ["Turn", "none"],
    }
    with pytest.raises(FogkitError, match="events.csv: has no column 'Medication'"):
        read_metadata(tmp_path, "events", ("Id", "Medication"))
