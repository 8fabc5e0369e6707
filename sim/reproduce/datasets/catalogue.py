"""The published data sets, each with its credit and the exact file that it comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath

from sim.reproduce.datasets import layouts


@dataclass(frozen=True)
class Origin:
    """A file in a GitHub repository, at one commit and with its SHA-256 checksum."""

    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def __str__(self) -> str:
        return f"{self.path} in github.com/{self.repository}"


@dataclass(frozen=True)
class Dataset:
    """A published series, or a panel of them.

    Attributes
    ----------
    file, columns
        The name and the header of its tidy CSV file.
    content, credit
        What it measures, and whose work it is.
    origin, other_names
        The publisher's file, and other names under which a file of that layout is served.
    parse
        Reads the values from the text of the publisher's file. A panel has a reader of its own.
    start, per_year
        The first time, and the number of values to a unit of time.
    length, still_growing
        The number of values. A record that is still growing may have more.
    """

    file: str
    columns: str
    content: str
    credit: str
    origin: Origin
    start: int
    length: int
    per_year: int = 1
    still_growing: bool = False
    other_names: tuple[str, ...] = ()
    parse: Callable[[str], list[float]] = layouts.values_along_lines


def _in_tsdl(path: str, sha256: str) -> Origin:
    """A file of Hyndman and Yang's Time Series Data Library."""
    commit = "56e091544cb81e573ee6db20c6f9cd39c70e6243"
    return Origin("FinYang/tsdl", commit, f"data-raw/{path}", sha256)


_TSDL = "from Hyndman and Yang's Time Series Data Library"

DATASETS = {
    "series_a": Dataset(
        "series_a.csv",
        "t,concentration",
        "Box and Jenkins's Series A",
        f"Box and Jenkins (1976), {_TSDL}",
        _in_tsdl(
            "boxjenk/seriesa.dat",
            "debeb77cda534a1cd4d1a35fc9c4e8f8961508efdef7ccf65c1a1b1ffe7b6491",
        ),
        start=1,
        length=197,
    ),
    "series_c": Dataset(
        "series_c.csv",
        "t,temperature",
        "Box and Jenkins's Series C",
        f"Box and Jenkins (1976), {_TSDL}",
        _in_tsdl(
            "boxjenk/seriesc.dat",
            "bb2e875a3020c787bc23eed667ef8ff7b1940da2e0fa915ca0f5fcc8791de09e",
        ),
        start=1,
        length=226,
    ),
    "nile_minima": Dataset(
        "nile_minima.csv",
        "year,level",
        "yearly minima of the Nile at the Roda gauge, 622 to 1284",
        "Toussoun (1925) and Beran (1994), from the R package longmemo",
        Origin(
            "cran/longmemo",
            "9591602368ba3aea74489e35e3bb341e1525f7e0",
            "data/NileMin.R",
            "7431f72bf9c296d502b3431fec3edd700b22d5c280c4a115161eac8be94dd9e6",
        ),
        start=622,
        length=663,
        parse=layouts.r_vector,
    ),
    "campito": Dataset(
        "campito.csv",
        "year,width",
        "Mount Campito tree ring widths, -3435 to 1969",
        f"Laboratory of Tree-Ring Research, University of Arizona, {_TSDL}",
        _in_tsdl(
            "lamarche/campito.dat",
            "35ab8da0717e06a00bd0046b7a981ce2e9ad0b4f6d880b24651f16eb9957cd27",
        ),
        start=-3435,
        length=5405,
    ),
    "mumps_nyc": Dataset(
        "mumps_nyc.csv",
        "month,cases",
        "monthly mumps cases in New York City, 1928-01 to 1972-06",
        f"Hipel and McLeod (1994), {_TSDL}",
        _in_tsdl(
            "epi/mumps.dat", "d44cc5a8897e8b22eb6d559b7e316f77fe6df01ff75b90e8b753b756284d99ba"
        ),
        start=1928,
        length=534,
        per_year=12,
    ),
    "mauna_loa": Dataset(
        "mauna_loa.csv",
        "month,co2",
        "monthly carbon dioxide at Mauna Loa, 1959-01 to 1990-12",
        f"Scripps Institution of Oceanography and Oak Ridge National Laboratory, {_TSDL}",
        _in_tsdl(
            "data/mlco2.dat", "c1092a765e6688fe1f53f102b5e1a5bbd2dc4132d8b61877a5dcfc624e872d98"
        ),
        start=1959,
        length=384,
        per_year=12,
    ),
    "cet_monthly": Dataset(
        "cet_monthly.csv",
        "month,temperature",
        "monthly Central England temperature, 1659-01 to 2014-12 or later",
        "Met Office Hadley Centre (Crown copyright); Manley (1974), Parker et al. (1992), and "
        "Parker and Horton (2005)",
        Origin(
            "jonathanfrawley/data_analysis_and_machine_learning_course",
            "2db144556fff70ee350c78f6a3b276875af3b81f",
            "data/cetml1659on.dat",
            "d6969198c5564db8b4def8f2ca46b34d6b0c86ab811b33cc8357bede3c2f1fba",
        ),
        start=1659,
        length=4272,
        per_year=12,
        still_growing=True,
        other_names=("meantemp_monthly_totals.txt",),
        parse=layouts.year_on_each_line,
    ),
    "co2_per_capita": Dataset(
        "co2_per_capita.csv",
        "country,year,carbon_per_capita",
        "fossil-fuel carbon emissions per person of OECD countries, 1950 to 2013 or later",
        "Boden, Marland and Andres, Global, Regional, and National Fossil-Fuel CO2 Emissions, "
        "CDIAC, Oak Ridge National Laboratory",
        Origin(
            "datasets/co2-fossil-by-nation",
            "880ae0c945de3b1d2cb49ca99e9bf2500963d5ad",
            "data/fossil-fuel-co2-emissions-by-nation.csv",
            "ffacb5fd2f4fa0c8ff70608203b409556f7c947a47dc324000cc411e3ab7bb0f",
        ),
        start=1950,
        length=64,
        still_growing=True,
    ),
}
