import gzip
import io
import sys
import tracemalloc

import pytest

MEGABYTE = 2**20


@pytest.mark.parametrize(
    ("start", "row", "message"),
    [
        (b"slot,work\n", b"1,1\n", "more lines than the limit"),
        (b"slot,work\n", b"\n", "more lines than the limit"),
        (b"slot,work\r", b"\r", "more lines than the limit"),
        (b"slot,work\n1,", b"1", "a line above the limit"),
        (b'{"states": [', b"\n", "more lines than the limit"),
        (b'{"states": [', b'{"tick":true},', "more slots than the limit"),
    ],
)
def test_a_small_gzip_file_of_too_many_rows_is_refused_in_little_memory(
    cli, tmp_path, start, row, message
):
    path = tmp_path / "a.gz"
    path.write_bytes(gzip.compress(start) + gzip.compress(row * (MEGABYTE // len(row))) * 400)
    cli("replay", "1", "--B", 1)
    tracemalloc.start()
    run = cli("replay", path, "--B", 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert run.code == 2 and message in run.err
    assert peak < 16 * MEGABYTE


@pytest.mark.parametrize("byte", [b"\n", b"1"])
def test_endless_standard_input_is_refused(cli, monkeypatch, byte):
    class Endless(io.BytesIO):
        def read(self, size):
            return byte * size

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Endless()))
    run = cli("replay", "-", "--B", 2)
    assert run.code == 2 and "limit" in run.err


@pytest.mark.parametrize(("name", "warns"), [("x.pdf", True), ("x.itf.json", False), ("x", False)])
def test_an_ending_that_names_no_format_of_ours_gets_a_warning(cli, tmp_path, name, warns):
    run = cli("replay", "1", "--B", 1, "--trace", tmp_path / name)
    assert run.code == 0 and ("ITF" in run.err) == warns
    assert cli("replay", tmp_path / name).code == 0
