"""Prints calendar.txt from the Unicode CLDR, as the package Babel holds it."""

import re
import unicodedata
from collections.abc import Iterable

from babel import Locale

LANGUAGES = (
    "en de de_AT fr es es_MX pt it nl ca gl eu ro sv da nb is fi et lv lt pl cs sk sl hr sr sr_Latn bs mk bg ru uk "
    "be el hu sq tr az kk ka hy he ar id ms sw af cy ga mt zh zh_Hant ja ko"
)
UNITS = ["second", "minute", "hour", "day", "week", "month", "year"]
# Windows abbreviates the German March in a way that the CLDR does not list.
EXTRA_MONTHS = {("de", 3): ["mrz"]}
# Units of time elsewhere, which in a heading are far more likely English.
ENGLISH = {"time", "timer", "all", "the", "under", "let", "lat", "ore"}


def spellings(phrases: Iterable[str]) -> set[str]:
    """The longest word of each phrase, also as it is typed without accents."""
    found = set()
    for phrase in phrases:
        words = re.findall(r"[^\W\d_]+", phrase.lower())
        if words and not re.search(r"\d", phrase.replace("{0}", "")):
            word = max(words, key=len)
            bare = "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))
            found |= {word, unicodedata.normalize("NFC", bare), word.translate({228: "ae", 246: "oe", 252: "ue"})}
    return found


def names(table: dict, key: int) -> set[str]:
    return spellings(table[use][width][key] for use in ("format", "stand-alone") for width in ("wide", "abbreviated"))


def line(language: str) -> str:
    locale = Locale.parse(language)
    months = [names(locale.months, month) | set(EXTRA_MONTHS.get((language, month), [])) for month in range(1, 13)]
    months = [{word for word in words if len(word) >= 3} for words in months]
    clipped = [words | {word[:size] for word in words for size in (3, 4)} for words in months]
    unique = [{word for word in words if sum(word in other for other in clipped) == 1} for words in clipped]
    weekdays = set().union(*(names(locale.days, day) for day in range(7)))
    patterns = locale._data["unit_patterns"]
    plurals = [patterns[f"duration-{unit}"].get("long", {}) for unit in UNITS]
    units = [spellings(text for count, text in forms.items() if count != "per") - ENGLISH for forms in plurals]
    # One or two Latin letters could stand for anything.
    units = [{word for word in words if len(word) >= 3 or not word.isascii()} for words in units]
    return "|".join(" ".join(sorted(words)) for words in [{language}, *unique, weekdays, *units])


print("# From the Unicode CLDR, (c) Unicode, Inc., under the Unicode License v3. Written by make_calendar.py.")
print("# language|January|...|December|weekdays|" + "|".join(UNITS))
for name in LANGUAGES.split():
    print(line(name))
