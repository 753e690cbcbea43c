"""Text files as people save them give the numbers of a clean one, or an error that helps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from popcode import DataWarning
from popcode.reading import read_prior, read_thresholds

CLEAN = "s,jnd\n250,0.5\n1000,1.25\n4000,9\n"
EXPECTED = [[250, 1000, 4000], [0.5, 1.25, 9]]
SAMPLES = [-0.5, 1.05, 2.25, 3, 12.5]

SPELLINGS = {
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 's,jnd\n250,"0,5"\n1000,"1,25"\n4000,9\n',
    "thousands commas": 's,jnd\n250,0.5\n"1,000",1.25\n"4,000",9\n',
    "thousands points": "s;jnd\n250;0,5\n1.000;1,25\n4.000;9\n",
    "thousands spaces": "s;jnd\n250;0,5\n1\u00a0000;1,25\n4\u202f000;9\n",
    "aligned": "     s   jnd\n   250   0.5\n  1000  1.25\n  4000     9\n",
    "names with spaces": "s (Hz) jnd (Hz)\n250 0.5\n1000 1.25\n4000 9\n",
    "savetxt": "# jnd s\n5.0e-01 2.5e+02\n1.25e+00 1e3\n9.0e+00 4.0D+03\n",
    "R row names": '"jnd" "s"\n"a" 0.5 250\n"b" 1.25 1000\n"c" 9 4000\n',
    "no header": CLEAN.partition("\n")[2],
    "title": "Experiment 2, May 2024\n\n" + CLEAN,
    "title touching": "Limens\n" + CLEAN,
    "export details": "Exported:,2024-05-01\nRows:,3\n\n" + CLEAN,
    "comments": "# from rig 2\n% 3 rows\n" + CLEAN,
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "units row": "jnd,s\nHz,Hz\n0.5,250\n1.25,1000\n9,4000\n",
    "group row": "Measured,\njnd,s\n0.5,250\n1.25,1000\n9,4000\n",
    "blank rows": "\ns,jnd\n\n250,0.5\n   \n,\n1000,1.25\n4000,9\n,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "stray spaces and capitals": " S , JND \n 250 , 0.5 \n1000 ,1.25\n4000, 9\n",
    "unsorted": "s,jnd\n4000,9\n250,0.5\n1000,1.25\n",
    "notes": 's,jnd,note\n250,0.5,"tired, late"\n1000,1.25,\n4000,9,a;b\n',
    "full-width digits": CLEAN.replace("250", "２５０"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_one_table(write, text):
    assert_array_equal(read_thresholds(write(text)), EXPECTED)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(e, "fréquence µ") for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")],
        ("cp1252", "fréquence µ"),
        ("mac_roman", "fréquence"),
        ("cp1250", "częstość"),
        ("cp1251", "частота"),
        ("cp932", "周波数"),
    ],
)
def test_encodings(write, encoding, name):
    path = write(CLEAN.replace("s,", f"{name},"), encoding=encoding)
    assert_array_equal(read_thresholds(path, (name.upper(), "jnd")), EXPECTED)
    assert_array_equal(read_thresholds(path), EXPECTED)


@pytest.mark.parametrize(
    "text",
    [
        "-0.5\n1.05\n2.25\n3\n12.5\n",
        "speed of the eye\n−0.5\n1.05\n2.25\n3\n12.5\n",
        "Session 3\nspeed\n\n-0,5\n1,05\n2,25\n3\n12,5\n",
        "-0,50\n1,05\n2,25\n3,00\n12,50\n",
        'x\n"-0,5"\n"1,05"\n"2,25"\n3\n"12,5"\n',
        "scene,x\nwood 1,-0.5\nwood 2,1.05\nwood 3,2.25\nwood 4,3\nwood 5,12.5\n",
        "-0.5,1.05,2.25,3,12.5\n",
    ],
)
def test_spellings_of_samples(write, text):
    assert_array_equal(read_prior(write(text)).samples.points, SAMPLES)


@given(
    st.lists(st.floats(1e-30, 1e30), min_size=2, max_size=20),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
)
def test_every_digit_survives(tmp_path_factory, values, dialect):
    delimiter, decimal = dialect
    cells = [np.format_float_positional(value, trim="0") for value in [0.5, *values]]
    rows = [f"{i}{delimiter}{cell.replace('.', decimal)}\n" for i, cell in enumerate(cells)]
    path = tmp_path_factory.mktemp("digits") / "data.txt"
    path.write_text(f"s{delimiter}jnd\n" + "".join(rows))
    assert_array_equal(read_thresholds(path)[1], [0.5, *values])


@pytest.mark.parametrize(
    ("text", "message", "remedy", "points"),
    [
        ("1,5\n2,25\n3,5\n", "line 1, '1,5', may be one.*decimal=", {"decimal": ","}, [1.5, 2.25]),
        ("x\n1,234\n987\n2,500\n", "line 2.*'1,234'.*decimal=", {"decimal": "."}, [987, 1234]),
        ("x;y\na;1.234\nb;2.345\nc;3.456\n", "line 2.*decimal=", {"decimal": ","}, [1234, 2345]),
        ("500\n1.000\n1.250\n", "line 2.*'1.000'.*decimal=", {"decimal": ","}, [500, 1000]),
        ("a,b\n1,2\n3,4\n5,6\n", r"2 numeric.*column= \(--column\)", {"column": "b"}, [2, 4]),
        ("x\n7\nsecond try\nx\n1\n2\n3\n", "line 3.*not a number.*header=", {"header": 4}, [1, 2]),
        ("0,1,2\n5,6,7\n8,9,3\n4,4,4\n", "line 1.*header=1", {"header": 1, "column": 2}, [3, 4]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(write, text, message, remedy, points):
    with pytest.raises(ValueError, match=f"^data.csv: .*{message}") as caught:
        read_prior(write(text))
    assert "\n" not in str(caught.value)
    assert_array_equal(read_prior(write(text), **remedy).samples.points[:2], points)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        ("s,jnd\n", "no rows of numbers"),
        (CLEAN.replace("0.5", "about 0.5"), "line 2 of 'jnd' holds 'about 0.5'"),
        ("who,s,jnd\na,void,void\na,1,2\nb,3,4\n", "line 2 of 's' holds 'void'"),
        (CLEAN.replace("1000", "1000 Hz"), "line 3 of 's' holds '1000 Hz'"),
        (CLEAN.replace("1000", "10³"), "line 3 of 's' holds '10³'"),
        (CLEAN.replace(".", ","), "line 2 has more cells"),
        (CLEAN + "8000,20\n" * 500 + "9000,1,5\n", "line 505 has more cells"),
        (CLEAN + "8000,20\n" * 500 + "9000,True\n", "line 505 of 'jnd' holds 'True'"),
        (CLEAN.replace(",", " ").replace("1000 ", ""), "line 3 has fewer cells"),
        (CLEAN + '8000,"20\n', "quotation mark"),
        (CLEAN.replace("9", "0"), "line 4 of 'jnd' holds 0"),
        ("s;jnd\n250;0,5\n500;0.7\n", "line 2.*decimal mark"),
        (b"\x80\x04\x95\x00\x00\x00\x01\x02\x03", "not text"),
        (b"\x1f\x8b\x08", "gzip"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_faulty_file_is_refused_at_its_line(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_thresholds(write(text))


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "-"])
def test_missing_values_are_counted(write, cell):
    readings = []
    path = write(f"s,jnd\n125,{cell}\n{cell},3\n" + CLEAN.partition("\n")[2])
    with pytest.warns(DataWarning, match=r"left out 2 of 5 rows.*line 2\)"):
        assert_array_equal(read_thresholds(path, on_read=readings.append), EXPECTED)
    assert (readings[0].rows_in_file, readings[0].rows_used, readings[0].rows_left_out) == (5, 3, 2)


@pytest.mark.parametrize("cell", ["NaN", '""', "#N/A"])
def test_a_missing_sample_is_not_taken_for_a_blank_line_or_a_name(write, cell):
    with pytest.warns(DataWarning, match="left out 2 of 5 rows"):
        assert read_prior(write(f"NA\n1\n\n{cell}\n2\n3\n")).n_samples == 3


@pytest.mark.parametrize(
    ("extra", "message"), [("#8000,20\n", "1 commented line"), ("Total,10.75\n", "1 summary line")]
)
def test_rows_set_aside_are_counted(write, extra, message):
    with pytest.warns(DataWarning, match=message):
        assert_array_equal(read_thresholds(write(CLEAN + extra)), EXPECTED)


def test_the_reading_says_what_was_understood(write):
    readings = []
    path = write("Title\nWho;s;jnd\na;1;0,5\nb;2;0,7\na;3;0,9\n", encoding="utf-16")
    read_thresholds(path, where={"who": "A"}, on_read=readings.append)
    assert str(readings[0]) == (
        f"{path} (text, encoding 'utf-16', delimiter ';', decimal ',', header 2): thresholds; "
        "stimulus = s, threshold = jnd; 2 of 3 rows used, Who is A, 0 left out"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delimeter": ";"}, "Did you mean 'delimiter'"),
        ({"header": 0}, "count from 1"),
        ({"decimal": ";"}, "no decimal mark"),
        ({"encoding": "utf-99"}, "cannot be read as utf-99"),
        ({"where": 250}, "not a dict"),
        ({"columns": ("s", "limen")}, "no column 'limen'.*0 's', 1 'jnd'"),
        ({"columns": ("s", 0)}, "two roles"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(ValueError, match=f"^data.csv: .*{message}"):
        read_thresholds(write(CLEAN), **options)
