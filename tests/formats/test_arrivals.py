import bz2
import gzip
import io
import sys
import tarfile

import pytest

from fifocheck import InputError, Packet
from fifocheck.formats.arrivals.inline import read_inline
from fifocheck.formats.arrivals.table import read_table

CLEAN = "slot,work,count\n1,3,2\n1,1,1\n3,2,1\n"
EXPECTED = [[3, 3, 1], [], [2]]
NOTED = "slot,work,count,note\n1,3,2,{0}\n1,1,1,{0}\n3,2,1,\n"

VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16, big-endian": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": NOTED.format("café €").replace(",3,", ",\xa03,").encode("cp1252"),
    "Windows-1251": NOTED.format("пакетЃ").encode("cp1251"),
    "Shift JIS": NOTED.format("到着").encode("cp932"),
    "a zero byte": NOTED.format("a").replace("a\n", "a\0\n", 1),
    "fenced": f"```csv\n{CLEAN}```\n",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": "work by slot\n\n slot  work count\n 1  3  2\n 1  1  1\n 3  2  1\n",
    "letter case": CLEAN.replace("slot,work,count", "SLOT,Work,cOunt"),
    "units and plurals": CLEAN.replace("work,count", "Work (cycles),Counts"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "quotes": '"slot","work","count"\n"1", "3" ,"2"\n"1","1","1"\n"3","2","1"\n',
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "title": 'Work by slot, "run 7\n2024,5\n\n' + CLEAN,
    "comments": "# " + CLEAN + "# the end\n",
    "extra columns": 'id,count,note,work,slot\n#1,2,"a,\nb",3,1\n# 2,1,,1,1\n3,1,c,2,3,\n',
    "decimal point": "slot,work,count\n1.0,3.0,2.00\n1,1,1\n3,2e0,1\n",
    "decimal comma": "slot;work;count\n1,0;3,0;2\n1;1;1\n3;2,00;1\n",
    "quoted decimal comma": 'slot,work\n1,"3,0"\n1,3,0\n1,1\n3,2\n',
    "slots out of order": "slot,work\n1,3\n3,2\n1,3\n1,1\n",
    "a line break in the header": CLEAN.replace("work", '"work\n(cycles)"'),
    "a line break before slot": '"a,\nb, c",slot,work,count\nx,1,3,2\n"y",1,1,1\nz,3,2,1\n',
    "a count of 0": CLEAN + "2,9,0\n",
    "joined files": "slot,work,count\n1,3,2\n\ufeffslot,work,count\n1,1,1\n3,2,1\n",
}


def read(table):
    return read_table(table if isinstance(table, bytes) else table.encode(), "a.csv").slots


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_as_people_save_it_reads_as_the_clean_one(variant):
    assert read(VARIANTS[variant]) == EXPECTED


def test_value_and_port_are_read_and_work_may_then_be_left_out():
    assert read("Port;slot;Values (€);work\n2;1;5,0;3\n0;1;1;2\n") == [[Packet(3, 5, 2), 2]]
    assert read("slot,port,count\n2,1,2\n") == [[], [Packet(1, 1, 1)] * 2]


@pytest.mark.parametrize("slot", ["1 200", "1'200", "1.200,0", "1,200.00", "1.2E+03"])
def test_a_grouped_number_is_read_when_it_has_one_meaning(slot):
    assert len(read(f"slot;work\n{slot};1")) == 1200


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2,0", "work must be a whole number of at least 1, not '0'"),
        ("2,2.5", "not '2.5'"),
        ('2,"2,5"', "not '2,5'"),
        ("2,2,5", "more cells than the header"),
        ("2,1,000", "more cells than the header"),
        ("2,3.0000000000000000000000000000001", "whole number"),
        ("2,-1", "not '-1'"),
        ("2,NaN", "not 'NaN'"),
        ("#N/A,2", "not '#N/A'"),
        ("2,", "work is empty"),
        ("2", "work is empty"),
        (",2", "slot is empty"),
        ("0,2", "slot must be a whole number of at least 1"),
        ("1.200,2", "decimal or a thousands mark"),
        ("1000000000,2", "limit of 1,000,000"),
        ("2,1000000000", "limit of 100,000"),
        ("2,1e999999999", "limit of 100,000"),
        ("2," + "9" * 5000, "limit of 100,000"),
        ('2,2,"note', "never ends"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_row_is_named_by_its_line(row, message):
    with pytest.raises(InputError, match=f"a.csv, line 5: .*{message}"):
        read(f"Title\nslot,work\n\n1,1\n{row}\n3,1\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "is empty"),
        ("1,2\n1,3\n", "no header"),
        ("slot,size\n1,3\n", "no header"),
        ("slot,work\n", "no arrivals"),
        ('slot,work,"note\n1,3,"a"\n2,3,b\n', "line 1: a cell never ends"),
        ('slot,"work\n(cycles)"\n1,3\n1,0\n', "line 4: work must be"),
        ("slot,work,Work\n1,2,3\n", "two columns are work"),
        ("slot,work,count\n1,2,\n", "line 2: count is empty"),
        ("slot,work,count\n1,2,1000000000\n", "line 2: .*limit of 3,000,000"),
        ("slot,work,count\n" + "1,2,2000000\n" * 500, "limit of 3,000,000"),
        ("Title\nslot,Wrok\n1,3\n", "line 2: the column 'Wrok' .* misspelling of work"),
        ("slot,wrok,port\n1,3,0\n", "misspelling of work"),
        ("slot,cycles,port\n1,3,0\n", "no column work, and 'cycles' might be it"),
        ("slot,work,vaule\n1,3,2\n", "misspelling of value"),
        ("slot,work,pot\n1,3,2\n", "misspelling of port"),
        ("slot,work,value\n1,3,0\n", "line 2: value must be a whole number of at least 1"),
        ("slot,work,port\n1,3,\n", "line 2: port is empty"),
        ("slot,work,port\n1,3,8080\n", "line 2: port .* limit of 999"),
        ("slto;work\n1;3\n", "misspelling of slot"),
        (bytes(range(256)), "no header"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_a_table_that_cannot_be_read_says_why(table, message):
    with pytest.raises(InputError, match=message):
        read(table)


@pytest.mark.parametrize("text", ["3 3 1; ; 2", "3x2,1;;2;", " 3 × 2 1 ; ; 2", "[[3,3,1],[],[2]]"])
def test_the_inline_form_lists_each_slot(text):
    assert read_inline(text) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "1; 0",
        "1; 2.5",
        "1; 3x",
        "1; x3",
        "1; 1v",
        "1; 1v0",
        "1; 1p1v2",
        "1; 1x1000000000",
        "[[1],2]",
    ],
)
def test_a_bad_inline_arrival_is_named_by_its_slot(text):
    with pytest.raises(InputError, match="Slot 2"):
        read_inline(text)


@pytest.mark.parametrize(
    "name", ["cuont", "Cout", "coount", "kount", "cnt", "cuonts (n)", "count_"]
)
def test_a_misspelt_count_is_refused(name):
    with pytest.raises(InputError, match=r"line 1: the column .* misspelling of count"):
        read(f"slot,work,{name}\n1,3,\n1,3,2\n")


@pytest.mark.parametrize(
    ("table", "ignored"),
    [
        ("slot,work,count,\n1,3,1,\n", []),
        ("slot,work,sport,cost,word,lot\n1,3,80,2,2,2\n", ["sport", "cost", "word", "lot"]),
        ("slot,work,county\n1,3,Kent\n", ["county"]),
        ("slot,work,count,mount\n1,3,1,7\n", ["mount"]),
        (",slot,work\n0,1,3,a remark\n", ["column 1", "column 4"]),
    ],
)
def test_every_other_column_is_named(cli, tmp_path, table, ignored):
    (tmp_path / "a.csv").write_text(table)
    run = cli("replay", tmp_path / "a.csv", "--B", 2, "--json")
    assert (run.code, run.json["packets"], run.json["ignored_columns"]) == (0, 1, ignored)
    assert f": {', '.join(ignored)}. " in run.err if ignored else run.err == ""


def test_gzip_is_read_for_tables_traces_and_standard_input(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(CLEAN)
    plain = cli("replay", "a.csv", "--B", 2, "--json", "--trace", "a.json")
    for name in ("a.csv", "a.json"):
        packed = gzip.compress((tmp_path / name).read_bytes())
        (tmp_path / f"{name}.gz").write_bytes(packed)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
        for source in (f"{name}.gz", "-"):
            assert cli("replay", source, "--B", 2, "--json").json == plain.json
    assert "needs a terminal" in cli("tui", "a.json.gz").err


@pytest.mark.parametrize("name", ["a.json", "a.txt", "a.csv"])
@pytest.mark.parametrize("text", ["[[3,3,1],[1]]\n", "[\r\n [3, 3, 1],\r\n [1]\r\n]"])
def test_a_file_may_hold_lists_of_arrivals(cli, tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8-sig")
    expected = cli("replay", "3 3 1; 1", "--B", 2, "--json").json
    assert cli("replay", tmp_path / name, "--B", 2, "--json").json == expected


def test_one_row_without_its_header_is_not_taken_for_inline_arrivals(cli, tmp_path):
    (tmp_path / "a.csv").write_text("1,3\n")
    assert "no header" in cli("replay", tmp_path / "a.csv", "--B", 2).err


def tar_of(text):
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w:gz") as tar:
        (member := tarfile.TarInfo("a.csv")).size = len(text)
        tar.addfile(member, io.BytesIO(text.encode()))
    return archive.getvalue()


PCAP = bytes.fromhex("d4c3b2a1 0200 0400 00000000 00000000 ffff0000 01000000")
NOT_TABLES = {
    "pcap": (PCAP, "packet capture"),
    "pcap.gz": (gzip.compress(PCAP), "packet capture"),
    "pcapng": (bytes.fromhex("0a0d0d0a 1c000000 4d3c2b1a 01000000"), "packet capture"),
    "xlsx": (b"PK\x03\x04\x14\x00", "Save the sheet as CSV"),
    "tgz": (tar_of("Title\n" + CLEAN), "tar archive"),
    "bz2": (bz2.compress(CLEAN.encode()), "Unpack it"),
    "gz": (gzip.compress(CLEAN.encode())[:-6], "truncated"),
}


@pytest.mark.parametrize("kind", NOT_TABLES)
def test_another_kind_of_file_is_called_what_it_is(cli, tmp_path, kind):
    content, message = NOT_TABLES[kind]
    (path := tmp_path / f"a.{kind}").write_bytes(content)
    for run in (cli("replay", path, "--B", 2), cli("tui", path)):
        assert run.code == 2 and message in run.err


@pytest.mark.parametrize("name", ["a.csv", "a.txt"])
def test_the_tui_points_a_table_to_replay(cli, tmp_path, name):
    (path := tmp_path / name).write_text(CLEAN)
    run = cli("tui", path)
    assert run.code == 2 and f"fifocheck replay {path} --B 4 --tui" in run.err
