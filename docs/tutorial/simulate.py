"""Write the tutorial's simulated logbook, as a Portuguese office's spreadsheet would save it.

    python simulate.py FOLDER YEAR…

The stock falls by 6% a year. Stronger vessels join the fleet meanwhile, and hide the fall.
"""

import sys
from pathlib import Path

import numpy as np

FIRST_YEAR, DECLINE, HAULS = 2016, 0.06, 300
FATHOM = 1.8288
TITLE = "Diário de pesca, arrasto costeiro (dados simulados / simulated data)"
HEADERS = (
    "Data da faina;Embarcação;N.º do lanço;Lat. largada;Long. largada;Prof. (braças);"
    "Tempo de arrasto;Pescada (kg);Porto de descarga"
)


def abundance(year: int) -> float:
    """The truth that the index should recover."""
    return (1 - DECLINE) ** (year - FIRST_YEAR)


def angle(degrees: float, letter: str) -> str:
    whole, tenths = divmod(round(abs(degrees) * 600), 600)
    return f"{whole}º{tenths / 10:04.1f}'{letter}".replace(".", ",")


def logbook(year: int) -> str:
    """A year's file. Each year the weakest vessel leaves and a stronger one joins."""
    random = np.random.default_rng(year)
    lines, total = [TITLE, "", HEADERS], 0.0
    for haul, day in enumerate(np.sort(random.integers(0, 365, HAULS)), start=1):
        date = (np.datetime64(f"{year}-01-01") + day).item()
        vessel = year - FIRST_YEAR + random.integers(1, 9)
        depth, minutes = random.uniform(100, 400), 15 * random.integers(8, 21)
        lat, lon = random.uniform(39.6, 41.4), -9.15 - depth / 1000
        season = 1 + 0.25 * np.sin(2 * np.pi * date.month / 12)
        rate = 20 * abundance(year) * 1.07**vessel * season * np.exp(-(((depth - 250) / 200) ** 2))
        catch = round(random.gamma(random.poisson(3) * 2, rate * minutes / 60 / 6), 1)
        total += catch
        cells = [
            f"{date:%d/%m/%Y}",
            f"Arrastão {vessel:02}",
            str(haul),
            angle(lat, "N"),
            angle(lon, "O"),
            f"{depth / FATHOM:.0f}",
            "" if haul == 100 else f"{minutes // 60}:{minutes % 60:02}",
            f"{catch:.1f}".replace(".", ",") if catch else "",
            "Matosinhos" if lat > 40.5 else "Nazaré",
        ]
        lines.append(";".join(cells))
    return "\n".join([*lines, f"Total;;;;;;;{total:.1f};".replace(".", ","), ""])


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for year in sys.argv[2:]:
        path = folder / f"diario_{year}.csv"
        path.write_text(logbook(int(year)), encoding="cp1252", newline="\r\n")
