"""The grammar of jumps, in Italian, German, French and English, which every reader hands its words to.

Each word becomes the letter of its class, so that "Menuetto D.C. e poi la Coda" is "NCnc". The rules read those.
"""

import re
from typing import NamedTuple

from ..system.text import one_line
from . import limits
from .signs import Signs, Within
from .words import plain

SEGNO, CODA = "𝄋", "𝄌"
_MOST_WORDS = 14  # a longer direction says more than the grammar can

_SMUFL = {"\ue045": " D.S. ", "\ue046": " D.C. ", "\ue047": SEGNO, "\ue048": CODA, "\ue049": CODA, "\ue04a": SEGNO}
_SYMBOL_FONT = {"\uf025": SEGNO, "\uf024": SEGNO, "\uf0de": CODA, "\uf0d8": CODA}  # the letters below, on Windows
_SIGNS = str.maketrans({**_SMUFL, **_SYMBOL_FONT, "⊕": CODA, "⨁": CODA, "⌖": CODA, "×": "x"})
_SEGNO_LETTER = re.compile(r"(?<![\w$§])[$§](?![\w$§]| \d)")  # in the music fonts of Sibelius
_CODA_LETTER = re.compile(r"(?<!\w)[ØøÞﬁ](?!\w)")  # in those of Sibelius and Finale

_SECTIONS = {
    "minuet": r"m[ei]nuet\w*|men\b|min\.",
    "trio": r"trio|alternativo|alternativement|musette|minore|maggiore|mineur|majeur|double(?=\W*$)",
    **{stem: stem + r"\w*" for stem in ("scherz(?!and|os)", "gavot", "bour+ee", "passepied", "rigaudon", "polon")},
    **{stem: stem + r"\w*" for stem in ("polka", "polacca", "landler", "mazur", "rondo|rondeau", "loure", "forlan")},
    "march": r"mar(ch|che|cia|sch)",
    "waltz": r"waltz|walzer|valse|valzer",
    "dance": r"dan[cs]e|danza|tanz|contredanse|tambourin|air|aria|courante|gigue",
}
_REPEATS = r"rep(eats?|etition\w*|etizion\w|lic\w+|rises?|s)?|rip\w*|ritornell\w|wiederholung\w*|wdh"
_CLASSES = {
    "C": r"da ?capo|d\. ?c|d ?c|vo[nm] (vorne?|anfang( an)?)|ab initio|dal principio|dall'inizio"
    r"|(from|back to|to) (the )?(beginning|top|start)|(du|au|depuis le) (debut|commencement)",
    "S": r"(dal|vom|ab( dem)?|from( the)?|du|depuis le) ?(segno|zeichen|sign|signe|renvoi|𝄋)|d\. ?s(\. ?s)?|dss?|d s",
    "s": r"segno|zeichen|sign|signe|renvoi|𝄋+",
    "c": r"[ck]oda|kopf|𝄌+",
    "f": r"fine|fin|ende|end|schluss|𝄐",
    "W": rf"(senza|no|without|ohne|sans|pas de) (le |la |les )?({_REPEATS})",
    "R": rf"(con|colla|colle|with|take|mit|avec) (le |la |les |all |the |allen )?({_REPEATS})",
    "r": r"repeat|repetatur|repete[rz]|repren\w+|(si )?r[ei]p(ete|lica)|wiederhol(en|t)|again|noch ?(ein)?mal|di nuovo",
    "t": r"(sino?|fino?)[ '](all?a?)|all?a?|(up )?to|until|till|bis( zu[mr]?)?|zu[mr]|jusqu'(au|a)|au|a(?= la)",
    "n": r"poi|then|dann|danach|puis|ensuite|segue|attacca|folgt|con|with|mit|avec|e|ed|et|und|and",
    "i": r"on|after|at|in|for|during|before|beim?|im|nach|vor"
    r"|apres|avant|lors|pour|sur|nel|dopo|sul|per|senza|no|ohne|sans",
    "x": r"tacet|tace|only|nur|seulement|solo|soltanto|omit|8v[ab]?|ottava",
    "N": "|".join(f"(?:{pattern})" for pattern in _SECTIONS.values()),
    "_": r"the|il|lo|la|le|del|dem|der|die|das|du|de|go|jump|back|play|wird|aller|retour|zuruck|weiter|last|letzte\w?"
    r"|ultima|derniere|time|volta|mal|fois|[a-hj-z]",
}
_ORDINALS = (
    r"i|1(st|er|ere|re|[oa]|mo)?|prim[oa]|premiere?|first|erste\w?",
    r"ii|2(nd|e|eme|me|[oa]|do)?|second[oae]?|deuxieme|zweite\w?",
    r"iii|3(rd|e|eme|[oa])?",
)
_TOKEN = re.compile(
    "|".join(
        [
            *(rf"(?P<{letter}>{pattern})(?:(?<=\W)|(?!\w))" for letter, pattern in _CLASSES.items()),
            *(rf"(?P<number{count}>{pattern})\b" for count, pattern in enumerate(_ORDINALS, 1)),
            r"\w+",
        ]
    )
)
_COUNTS = (
    "two|due|zwei|deux",
    "three|tre|drei|trois",
    "four|quattro|vier|quatre",
    "five|cinque|funf|cinq",
    "six|sei|sechs",
)
_TIMES = re.compile(
    rf"\b(\d{{1,9}}|{'|'.join(_COUNTS)})[ -]?(?:x|x's|times|mal|volte|fois)(?!\w)|\bx ?(\d{{1,9}})\b|^(ter|thrice)$"
)
_UNREAD = re.compile(
    r"\b(go|jump|skip|cut|back|repeat|return) (to|from) (bar|measure|m\.|letter|\d|[a-z]$)"
    r"|\b(weiter|sprung|zuruck) (bei|zu|nach|ab) "
    r"|\b(aller|reprendre) a la (mesure|lettre)|\b(vai|salta) a|^vi ?[-=]+ ?(de)?$"
    r"|\bcome sopra|\b(col+'?|con) ?(8|ottava)|^(8v[ab]|15m[ab])\b"
)


class _Word(NamedTuple):
    letter: str
    name: str = ""  # of a section, or the number of a segno or coda


def read_words(signs: Signs, text: str, at: Within = "start", name: str = "") -> None:
    """Note what a direction such as "D.S. al Coda" asks for. `name` is what playback data calls its segno or coda."""
    spelled = plain(_CODA_LETTER.sub(CODA, _SEGNO_LETTER.sub(SEGNO, text.translate(_SIGNS))))
    words = _classify(spelled)
    letters = "".join(word.letter for word in words)
    if remark := re.search(r"(?<![CS])[it][CS]+", letters):  # "tacet on D.S.", but also "Fine after D.C."
        del words[remark.start() : remark.end()]
        letters = "".join(word.letter for word in words)
    signs.with_repeats |= "R" in letters
    if jump := re.search(r"[CS]|^r?ts|^s(?=t[cf])|^i?r+t?N|^Nr", letters):
        _read_jump(signs, words, letters, jump.start(), name)
        signs.unread = one_line(text)[:40] if len(letters) > _MOST_WORDS else signs.unread
    elif not _read_place(signs, words, letters, at, name, spelled) and not remark:
        if (times := _TIMES.search(spelled)) and not re.search(r"tace|only|nur|seulement", spelled):
            signs.times = _times(times) if _times(times) > 2 else signs.times
        elif _UNREAD.search(spelled) or re.fullmatch(r"[^x]*t[cs][^x]*", letters):
            signs.unread = one_line(text)[:40]


def _classify(spelled: str) -> list[_Word]:
    """A number joins the word before it, or else the section after it, as in "1er Menuet"."""
    words: list[_Word] = []
    number = ""
    for token in _TOKEN.finditer(spelled):
        letter = token.lastgroup or "?"
        if letter.startswith("number"):
            counts_times = re.match(r"\.? ?(x|time|volta|mal|fois)\b", spelled[token.end() :])
            if words and words[-1].letter in "NSsc" and not counts_times:
                words[-1] = _Word(words[-1].letter, f"{words[-1].name} {letter[-1]}".strip())
            elif words and words[-1].letter == "?" and not counts_times and not token[0].isdigit():
                words[-1] = _Word("N", f"?{words[-1].name} {letter[-1]}")
            elif not re.fullmatch(r"i+|\d", token[0]):  # "II. Menuetto" counts the movements.
                number = letter[-1]
        elif letter == "N":
            kind = next(kind for kind, pattern in _SECTIONS.items() if re.fullmatch(pattern, token[0]))
            words.append(_Word("N", f"{kind} {number}".strip()))
        elif letter == "?":
            words.append(_Word("?", token[0][:5]))
        elif letter != "_":
            words.append(_Word(letter, "2" if re.fullmatch(r"𝄋𝄋|𝄌𝄌|d\W*s\W*s", token[0]) else ""))
    return words


def _read_jump(signs: Signs, words: list[_Word], letters: str, start: int, name: str) -> None:
    was_sure = signs.jumps and not signs.doubt
    leap = re.compile(r"[CS]*S|r?ts|s").match(letters, start)
    if leap:
        signs.da_capo, signs.dal_segno = False, name or signs.dal_segno or _number(words[leap.end() - 1])
    else:
        signs.da_capo = signs.dal_segno is None
    if section := re.search(r"(?<![tn])N(?=[CSr])|(?<=[CSr])N|(?<=rt)N", letters):
        signs.again = words[section.start()].name
    rest = leap.end() if leap else start + 1
    if goal := re.compile(r"t[sfc]|f|c").search(letters, rest):
        signs.until = "segno" if goal[0] == "ts" else "fine" if "f" in goal[0] else "coda"
    if "c" in letters:
        signs.until_coda = _number(words[letters.rindex("c")])
    signs.goes_on |= bool(re.search(r"n.?[cN]|[sf].*c", letters[rest:]))
    is_plain = "?" not in letters and "x" not in letters and not ("r" in letters and signs.again.startswith("?"))
    is_sure = was_sure or goal is not None or is_plain
    signs.doubt = "" if is_sure else "remark" if "x" in letters else "other words"


def _read_place(signs: Signs, words: list[_Word], letters: str, at: Within, name: str, spelled: str) -> bool:
    """A place that a jump leads to or ends at."""
    number = name or max((_number(word) for word in words if word.letter in "sc"), default="")
    if letters.startswith("N") and at != "end" and signs.section[:1] in ("", "?"):
        signs.section = words[0].name
    if re.fullmatch(r"[?N]*s+[?N]*" if SEGNO in spelled else r"s+", letters):
        signs.segno, signs.segno_at = number or signs.segno or "", at
    elif re.fullmatch(r"c?[tn]+c+", letters):
        signs.to_coda = number or signs.to_coda or ""
    elif re.fullmatch(r"[?N]*c[^x]*" if CODA in spelled else r"c[^x]*", letters):
        signs.coda, signs.coda_at = number or signs.coda or "", at
    elif letters in ("f", "ff"):
        signs.fine = True
    elif letters == "tf":
        signs.until = signs.until or "fine"
    else:
        return False
    return True


def _number(word: _Word) -> str:
    return word.name


def _times(match: re.Match[str]) -> int:
    word = match[1] or match[2] or "3"
    count = (
        int(word) if word.isdecimal() else 2 + next(n for n, names in enumerate(_COUNTS) if word in names.split("|"))
    )
    return min(count, limits.REPEAT_TIMES)
