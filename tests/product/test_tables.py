"""One small table, saved in the ways that spreadsheets and editors save it."""

import numpy as np
import pytest

from fracgen.errors import InputError
from fracgen.units import UNITS
from fracmotion import tables

COLUMNS = {"x": UNITS["mm"], "z": UNITS["mm"], "rx": UNITS["deg"]}
CLEAN = "t,x,z,rx\n0,-12.5,450,90\n0.5,3,451.25,-45\n"
IN_SI = [[-0.0125, 0.45, np.pi / 2], [0.003, 0.45125, -np.pi / 4]]


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return tables.read_table(path, COLUMNS)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text = "Ensayo nº 3, año 2011\n" + CLEAN.replace("rx", "rx (°)")
    np.testing.assert_allclose(read(tmp_path, text.replace("\n", line_end), encoding).values, IN_SI)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("\n", ",,\n,,,,,\n\n").replace(",", " , "),
        CLEAN.upper().rstrip(),
        CLEAN.replace("rx\n", "rx\n[s],[mm],[mm],[deg]\n"),
        '"t","x","z","rx"\n0,"-12,5",450,90\n"0,5",3,"451,25",-45\n',
        "note,RX,z (m),x_mm,t [ms]\nfirst,90,0.45,-12.5,0\n,-45,4.5125E-1,+3,500\n",
    ],
)
def test_layouts(tmp_path, text):
    table = read(tmp_path, text)
    np.testing.assert_allclose(table.values, IN_SI)
    assert table.times.tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (CLEAN.replace("451.25", "NaN"), 3, "z is 'NaN'"),
        (CLEAN.replace("451.25", "1e999"), 3, "not a finite number"),
        (CLEAN.replace("450", ""), 2, "z is empty"),
        (CLEAN.replace("0.5", "-1"), 3, "time runs backwards"),
        (CLEAN.replace(".", ","), 2, "has 5 cells"),
        (CLEAN.replace("z", "z (deg)"), 1, "not a unit of length"),
        (CLEAN.replace("t,", "x,"), 1, "appears twice"),
        ("Title\n\nx,z,rx\n", 3, "no rows"),
        ("1,2,3\n", 1, "no line names the columns"),
        ("x;z;rx\n1.250;450;0\n", 2, "decimals or thousands"),
        ("x;z;rx\n1.250,5;450;0\n", 2, "thousands separator"),
        ("x;z;rx\n1,5;450;0\n1.250;450;0\n", 3, "decimal mark"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_by_line(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=rf"table\.csv:{line}: .*{cause}"):
        read(tmp_path, text)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(tables.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 256 MB"):
        tables.read_table(tmp_path / "big.csv", COLUMNS)
