"""The words over a staff that are no jumps: cues for electronics, and changes of tempo."""

import re
import unicodedata

from ..system.text import one_line
from .model import TempoChange

LONGEST = 200  # characters of a direction; a longer text is prose, and is not searched

_CUE = re.compile(r"^[ \t\xa0]*cue[ \t\xa0]*:(.*)", re.IGNORECASE | re.MULTILINE)
_TEMPO_CHANGES: dict[TempoChange, str] = {
    "tempo primo": r"tempo (i|1)[o°]?|tempo primo|(primo|1[o°]?|1er|premier|first|erstes) (tempo|mouv\w*|zeitmass)"
    r"|come prima|wie zu anfang|wie anfangs|hauptzeitmass",
    "a tempo": r"a ?tempo|a temp|in tempo|im (tempo|zeitmass|takt)|au mouv\w*|en mesure|in time",
    "slower": r"rit|ritard\w*|riten\w*|rall|rallent\w*|allarg\w*|slarg\w*|slent\w*|calando|smorz\w*|morendo"
    r"|trattenuto|langsamer werden\w*|(immer|allmahlich) (langsamer|breiter)|zuruckhalten\w*|zogern\w*|nachlassen\w*"
    r"|verlangsamen\w*|cede[zr]|cedant|ralenti\w*|reten(u|ez|ir|ant)|elargi\w*|slow(ing)? down|slowing|broadening"
    r"|hold(ing)? back|gradually slower",
    "faster": r"accel\w*|string\.|stringendo|affrett\w*|incalz\w*|animando|schneller werden\w*|drangend|eilend"
    r"|(immer|allmahlich) (schneller|rascher|bewegter)|beschleunig\w*|presse[zr]|pressant|serre[zr]|serrant|animez"
    r"|en animant|speed(ing)? up|gradually faster",
    "meno mosso": r"meno (mosso|allegro|vivo|presto)|piu (lento|largo|adagio|tranquillo|sostenuto)|langsamer|ruhiger"
    r"|breiter|plus lent\w*|moins vite|slower",
    "piu mosso": r"piu (mosso|allegro|vivo|presto|animato)|meno lento|stretto|doppio movimento|schneller|rascher"
    r"|bewegter|plus (vite|anime|vif)|moins lent|faster",
    "free": r"rubato|ad lib\w*|a piacere|senza (tempo|misura)|liberamente|colla (voce|parte)|cadenza|frei|librement"
    r"|a volonte|freely",
}
_DENIED = re.compile(r"\b(senza|non|no|not|without|don't|ohne|nicht|kein\w*|sans|pas)\s+$")


def plain(text: str) -> str:
    """In lower case, without accents, and with single spaces."""
    letters = unicodedata.normalize("NFKD", text[:LONGEST].casefold().replace("’", "'"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def cue_names(text: str) -> list[str]:
    """The name in each line such as "cue: thunder"."""
    return [name for match in _CUE.finditer(text.replace("\r", "\n")) if (name := one_line(match[1]))]


def without_cues(text: str) -> str:
    return _CUE.sub("", text.replace("\r", "\n"))


def tempo_change(text: str) -> TempoChange | None:
    """What words such as "poco rit." ask for. Of several, the first counts, and "senza rit." asks for nothing."""
    words = plain(text)
    found: list[tuple[int, int, TempoChange]] = [
        (match.start(), -match.end(), change)
        for change, pattern in _TEMPO_CHANGES.items()
        for match in re.finditer(rf"\b({pattern})(?!\w)", words)
        if not _DENIED.search(words, 0, match.start())
    ]
    return min(found)[2] if found else None
