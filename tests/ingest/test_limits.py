"""Each limit refuses with a message, in a process whose memory is capped."""

import gzip
import io
import subprocess
import sys

import openpyxl
import pytest
from support import require
from support.saving import zipped

CAP_BYTES = 1_500_000_000
CAPPED = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, ({CAP_BYTES}, {CAP_BYTES}))
from fleetenv import InputError, read_logbook
for path in sys.argv[1:]:
    try:
        read_logbook(path)
    except InputError as error:
        print(error)
"""
HEADER, ROW = b"date,effort,catch\n", b"2019-04-25,1,2\n"


def swollen(start, piece):
    """Gzip streams joined end to end, which unpack to more than the cap."""
    block = piece * (10**7 // len(piece))
    return gzip.compress(start) + gzip.compress(block) * (2 * CAP_BYTES // len(block))


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "date", 1
    book.save(data := io.BytesIO())
    return data.getvalue()


def far_cell_in_ods():
    filled = 'office:value-type="float" office:value="1"'
    cell = f'<table:table-cell {filled} table:number-columns-repeated="9000"/>'
    rows = f'<table:table-row table:number-rows-repeated="900000">{cell}</table:table-row>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    table = f'<table:table table:name="a">{rows}</table:table>'
    return zipped(mimetype=kind, **{"META-INF/manifest.xml": "<a/>", "content.xml": table})


CASES = {
    "line.gz": (lambda: swollen(HEADER + ROW, b"x"), "line 3 is longer than the limit"),
    "columns.csv": (lambda: b",".join(b"c%d" % n for n in range(20_000)), "limit is 10,000"),
    "parquet.gz": (lambda: swollen(b"PAR1", b"\0"), "over 200 times"),
    "r.gz": (lambda: swollen(b"RDX3\n", b"\0"), "over 200 times"),
    "blank.gz": (lambda: swollen(HEADER + ROW, b" " * 9999 + b"\n"), "over 200 times"),
    "rows.zip": (lambda: zipped(a=HEADER + ROW * 4_000_000), "over 200 times"),
    "far.xlsx": (far_cell, "limit is 30,000,000 cells"),
    "far.ods": (far_cell_in_ods, "limit is 30,000,000 cells"),
}


@pytest.mark.slow
def test_each_limit_refuses_under_a_memory_cap(tmp_path):
    require(sys.platform == "linux", "needs Linux to cap memory")
    for name, (content, _) in CASES.items():
        (tmp_path / name).write_bytes(content())
    paths = [tmp_path / name for name in CASES]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    for message, (name, (_, phrase)) in zip(done.stdout.splitlines(), CASES.items(), strict=True):
        assert message.startswith(name)
        assert phrase in message
