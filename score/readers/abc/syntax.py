"""The tokens of a line of ABC, and the two signs whose meaning has changed since its first versions."""

import re

from .decorations import read_decoration

NOTE = re.compile(r"(\^\^?|__?|=)?([A-Ga-g])([,']*)([\d/]*)(-?)")
TOKEN = re.compile(
    r'(?P<words>"[^"]*")|(?P<bang>!(?:D\.[CS][^!|]{0,12}|[^!\s|[\]]*)!)|(?P<plus>\+[^+|]{0,80}\+[\d/]*)'
    r"|(?P<symbol>[~H-Wh-w])"
    r"|(?P<line>:*(?:\[\||\|)[]|]*:*|::+|:\])|(?P<ending>(?:\[|(?<=\|)|(?<=\| ))\d[\d,-]*)"
    r"|(?P<tuplet>\([2-9](?::\d?){0,2})"
    r"|(?P<chord>\[[^][|]*\][\d/]*)|(?P<grace>\{[^{}]*\})|(?P<rest>[zxZX][\d/]*)|(?P<broken>>{1,3}|<{1,3})"
    rf"|(?P<mark>[-()&\s.!`$*\\#;?@]|y[\d/]*|(?<=\()[,'])|(?P<note>{NOTE.pattern})|(?P<other>.)"
)


def is_music(text: str, *, breaks_lines: bool) -> bool:
    """Whether notes stand between two "!", which then break lines. The names of decorations have other letters."""
    if read_decoration(text):
        return breaks_lines and set(text) == {"f"}
    return bool(
        re.search(r"[A-G]", text) or re.fullmatch(r"(?=.*[a-gz])[-a-gz\d^_=,'/<>(){}~.]+", re.sub(r'"[^"]*"', "", text))
    )


def is_chord(text: str) -> bool:
    """Whether notes stand between two "+"."""
    return bool(NOTE.search(text)) and not NOTE.sub("", text).strip(" ()~.") and not read_decoration(text)
