"""The ways in which people, Windows and spreadsheets save a table."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zipfile

import pandas as pd


def as_text(frame, sep=",", **options):
    return frame.to_csv(index=False, sep=sep, lineterminator="\n", **options)


def text_form(change=lambda text: text, encoding="utf-8", **options):
    return lambda frame: change(as_text(frame, **options)).encode(encoding)


def cells_form(change, **options):
    """A form that rewrites the frame's cells or headers before it is saved."""
    return lambda frame: as_text(change(frame), **options).encode()


def in_floats(write):
    def change(frame):
        names = frame.select_dtypes(float).columns.difference(["lat", "lon"])
        return frame.assign(**{name: frame[name].map(write) for name in names})

    return change


def in_dates(write):
    return cells_form(lambda frame: frame.assign(date=pd.to_datetime(frame.date).map(write)))


def in_angles(write):
    def angle(degrees, letters):
        whole, minutes = divmod(round(abs(degrees) * 60, 6), 60)
        return write(int(whole), minutes, letters[degrees < 0])

    def change(frame):
        lat, lon = frame.lat.map(lambda y: angle(y, "NS")), frame.lon.map(lambda x: angle(x, "EW"))
        return frame.assign(lat=lat, lon=lon)

    return cells_form(change)


def with_totals(frame):
    totals = {frame.columns[0]: "Total", frame.columns[-1]: frame.iloc[:, -1].sum()}
    return pd.concat([frame.astype(object), pd.DataFrame([totals])])


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def with_dates(frame):
    return frame.assign(date=pd.to_datetime(frame.date)) if "date" in frame else frame


def workbook(sheets, engine="openpyxl", **options):
    with pd.ExcelWriter(data := io.BytesIO(), engine=engine) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, **options)
    return data.getvalue()


def old_workbook(frame):
    import xlwt

    sheet = (book := xlwt.Workbook()).add_sheet("data")
    day = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for i, row in enumerate([list(frame), *with_dates(frame).itertuples(index=False)]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[day] * isinstance(cell, pd.Timestamp))
    book.save(data := io.BytesIO())
    return data.getvalue()


def r_data(frame, kind):
    import tempfile
    from pathlib import Path

    import rdata

    frame = frame.astype(dict.fromkeys(frame.select_dtypes("str"), object))
    frame.columns = frame.columns.astype(object)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        rdata.write_rds(path, frame) if kind == "rds" else rdata.write_rda(path, {"hauls": frame})
        return path.read_bytes()


def european(number):
    return f"{number:,.5f}".translate(str.maketrans(".,", ",."))


NOTES = pd.DataFrame({"About": ["Simulated for a test", "Units are metric"]})
FRENCH_MONTHS = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."

ANY_TABLE = {
    "utf-8 with a mark": text_form(encoding="utf-8-sig"),
    "utf-16": text_form(encoding="utf-16"),
    "utf-16 without a mark": text_form(encoding="utf-16-le"),
    "excel's unicode text": text_form(lambda t: t.replace("\n", "\r\n"), "utf-16", sep="\t"),
    "cp1252": text_form(encoding="cp1252"),
    "windows line ends": text_form(lambda text: text.replace("\n", "\r\n")),
    "old mac line ends": text_form(lambda text: text.replace("\n", "\r")),
    "no last line end": text_form(str.rstrip),
    "semicolons": text_form(sep=";"),
    "tabs": text_form(sep="\t"),
    "pipes": text_form(sep="|"),
    "a sep line": text_form(lambda text: f"sep=;\n{text}", sep=";"),
    "all quoted": text_form(quoting=csv.QUOTE_ALL),
    "spaces after commas": text_form(lambda text: text.replace(",", ", ")),
    "a trailing delimiter": text_form(lambda text: text.replace("\n", ",\n")),
    "decimal commas": text_form(sep=";", decimal=","),
    "quoted decimal commas": text_form(decimal=","),
    "commas for thousands": cells_form(in_floats("{:,.5f}".format)),
    "points for thousands": cells_form(in_floats(european), sep=";"),
    "spaces for thousands": cells_form(in_floats(lambda v: european(v).replace(".", "\xa0"))),
    "exponents": cells_form(in_floats("{:.8E}".format)),
    "typeset minus": text_form(lambda text: re.sub(r",-", ",−", text)),
    "loud headers": cells_form(lambda f: f.rename(columns=lambda h: f" {h.upper()} ")),
    "spaced headers": cells_form(lambda f: f.rename(columns=lambda h: h.replace("_", " ").title())),
    "a title": text_form(lambda text: f"Fisheries office\nExported 3 May 2021, by hand\n\n{text}"),
    "a padded title": text_form(lambda text: f"Fisheries office,,,,,,\n,,,,,,\n{text}"),
    "comments": text_form(lambda text: f"# simulated\n# kg, hours\n{text}"),
    "blank rows": text_form(lambda text: text.replace("\n", "\n\n,,\n", 4) + "\n\n"),
    "a totals row": cells_form(with_totals),
    "a footnote": text_form(lambda text: f"{text}\nSource: simulated\n"),
    "gzip": lambda frame: gzip.compress(text_form()(frame)),
    "bzip2": lambda frame: bz2.compress(text_form()(frame)),
    "xz": lambda frame: lzma.compress(text_form()(frame)),
    "zip": lambda frame: zipped(**{"a.csv": as_text(frame), "__MACOSX/._a.csv": b"\0\5"}),
    "parquet": lambda frame: with_dates(frame).to_parquet(),
    "xlsx": lambda frame: workbook({"data": with_dates(frame)}),
    "xlsx with notes and totals": lambda frame: workbook(
        {"notes": NOTES, "data": with_totals(frame)}, startrow=2, startcol=1
    ),
    "xls": old_workbook,
    "ods": lambda frame: workbook({"data": with_dates(frame)}, "odf"),
    "rds": lambda frame: r_data(frame, "rds"),
    "rda": lambda frame: r_data(frame, "rda"),
}
WITH_DATES_AND_POSITIONS = {
    "day first": in_dates("{:%d/%m/%Y}".format),
    "month first": in_dates(lambda day: f"{day.month}/{day.day}/{day.year} 2:05:00 PM"),
    "short years": in_dates("{:%d/%m/%y}".format),
    "dotted dates": in_dates("{:%d.%m.%Y}".format),
    "times": in_dates("{:%Y-%m-%d}T23:30:00Z".format),
    "packed dates": in_dates("{:%Y%m%d}".format),
    "month names": in_dates("{:%d-%b-%y}".format),
    "long dates": in_dates("{:%A, %B %d, %Y}".format),
    "french dates": in_dates(lambda d: f"{d.day} {FRENCH_MONTHS.split()[d.month - 1]} {d.year}"),
    "serial dates": in_dates(lambda day: (day - pd.Timestamp("1899-12-30")).days + 0.25),
    "degrees and minutes": in_angles(lambda d, m, side: f"{d}°{m:05.2f}'{side}"),
    "a letter first": in_angles(lambda d, m, side: f"{side} {d} {m:.2f}"),
    "seconds": in_angles(lambda d, m, side: f"{d}°{int(m)}′{m % 1 * 60:.1f}″ {side}"),
    "a hemisphere letter": in_angles(lambda d, m, side: f"{d + m / 60:.4f}{side}"),
    "signed minutes": in_angles(lambda d, m, side: f"{'-' * (side in 'SW')}{d}:{m:05.2f}"),
}
