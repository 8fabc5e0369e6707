"""The panel of emissions per person, for the countries of Griffin et al.'s Figure 13."""

import io

import pandas as pd

# The members of the OECD in 2014 whose series are unbroken from 1950. That leaves out the Czech
# Republic, Estonia, Germany, Slovakia and Slovenia.
COUNTRIES = (
    *("Australia", "Austria", "Belgium", "Canada", "Chile", "Denmark", "Finland", "France"),
    *("Greece", "Hungary", "Iceland", "Ireland", "Israel", "Italy", "Japan", "Luxembourg"),
    *("Mexico", "Netherlands", "New Zealand", "Norway", "Poland", "Portugal", "South Korea"),
    *("Spain", "Sweden", "Switzerland", "Turkey", "United Kingdom", "United States"),
)
_BY_SPELLING = {name.upper(): name for name in COUNTRIES} | {
    "FRANCE (INCLUDING MONACO)": "France",
    "ITALY (INCLUDING SAN MARINO)": "Italy",
    "REPUBLIC OF KOREA": "South Korea",
    "UNITED STATES OF AMERICA": "United States",
}


def country_name(spelling: str) -> str | None:
    """Our name for a country as a file spells it, or None if it is not in the panel."""
    return _BY_SPELLING.get(spelling.strip().upper())


def national_emissions(text: str, first_year: int) -> dict[str, pd.Series]:
    """Take each country of the panel, indexed by year, from CDIAC's file of all nations."""
    rows = pd.read_csv(io.StringIO(text), usecols=["Year", "Country", "Per Capita"])
    rows = rows[rows["Year"] >= first_year].sort_values("Year").set_index("Year")
    groups = rows["Per Capita"].astype(float).groupby(rows["Country"].map(country_name).to_numpy())
    return dict(iter(groups))
