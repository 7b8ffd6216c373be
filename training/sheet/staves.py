"""Draws a strip of random music between its neighbours. It makes no musical sense, and rare signs are common."""

import math

from .chords import draw_group
from .fonts import SPACE_PX
from .pen import WIDTH, Pen

_CLEFS = {"treble": ("treble", 1, 0), "treble8": ("treble", 1, 0), "bass": ("bass", -1, -2)}
_CLEFS |= {"alto": ("C clef", 0, -1), "tenor": ("C clef", -1, 1), "soprano": ("C clef", 2, -5)}  # glyph, y, key shift
_KEY_STEPS = {"1": (4, 1, 5, 2, -1, 3, 0), "-1": (0, 3, -1, 2, -2, 1, -3)}
_WORDS = (
    "cresc.|cresc.|cresc.|dim.|dim.|dim.|Trio|"
    "dolce|espress.|rit.|a tempo|poco|Allegro|Andante|legato|sempre|molto|più|sost.|pizz.|arco|ten.|"
    "Tempo I|con moto|Solo|loco|l.h.|ich|der|Lie -|be|Herz|und|the|love|so|oh,|de|la|mein|Nacht|go|Dm7|G7|Bb|A|B|C|"
    "D|F|12|25|37|48|60|109|Violin|Piano|Fl.|decresc.|Presto|Finale|Da|Con|Fing|calando|II|= 120|e|al"
)
_JUMPS = {
    "D.C.": ["D.C.", "D.C.", "D. C.", "Da Capo", "da capo", "D.C"],
    "D.S.": ["D.S.", "D.S.", "D. S.", "Dal Segno", "dal segno"],
    "Fine": ["Fine", "Fine.", "FINE", "fine"],
    "Coda": ["Coda", "Coda", "CODA", "Coda."],
}
_DIRECTIONS = ["D.C.", "D.S.", "Fine", "Coda", "To Coda", "al Coda", "Menuetto D.C.", "D.C. senza replica"]
_DIRECTIONS += [f"{jump} al {end}" for jump in ("D.C.", "D.S.") for end in ("Fine", "Coda")]


def draw_strip(pen: Pen) -> None:
    random = pen.random
    left = random.uniform(2, 6) if random.random() < 0.6 else -1.0
    right = random.uniform(WIDTH - 6, WIDTH - 1) if random.random() < 0.3 else WIDTH + 1.0
    gaps = [random.choice([random.uniform(4.5, 8), random.uniform(6, 12), 20]) for _ in range(2)]
    joined = random.choice([(0, 0), (1, 0), (0, 1), (1, 0), (0, 1), (1, 1)])
    reach = -2 - joined[0] * (gaps[0] + 4), 2 + joined[1] * (gaps[1] + 4)
    _draw_staff(pen, left, right, reach, (-min(gaps[1] * 1.2, 11), min(gaps[0] * 1.2, 12)))
    _draw_marks(pen)
    if left > 0 and any(joined):
        pen.upright(left, *reach, pen.thin)
        if random.random() < 0.3:
            pen.upright(left - 0.7, reach[0] - 0.3, reach[1] + 0.3, 0.5)
        else:
            ys = [reach[0] + (reach[1] - reach[0]) * n / 16 for n in range(17)]
            pen.line([(left - 0.9 + 0.5 * math.cos(n * math.pi / 8), y) for n, y in enumerate(ys)], 0.4)
    for gap, side in zip(gaps, (-1, 1), strict=True):
        if gap < 12:
            pen.offset = side * (gap + 4)
            towards = min(gap * 1.1 + 1, 11)
            _draw_staff(pen, left, right, (-2, 2), (-towards, 2) if side < 0 else (-2, towards))
    pen.offset = 0


def _draw_staff(pen: Pen, left: float, right: float, reach: tuple[float, float], span: tuple[float, float]) -> None:
    random = pen.random
    for line in range(-2, 3):
        pen.across(left, right, line + random.gauss(0, pen.wobble / 2), pen.staff_line * random.uniform(0.85, 1.15))
    x = left + random.uniform(0.5, 1.2)
    if left > 0:
        if random.random() < 0.5:  # the bar's number
            pen.word(str(random.randint(2, 140)), left + random.uniform(-0.5, 1.5), -random.uniform(3.6, 5), 0.9)
        x = _draw_key(pen, *_draw_clef(pen, x, 1.0))
        x = _draw_time(pen, x) if random.random() < 0.4 else x
        x = _draw_barline(pen, x + 0.5, reach, opening=True) if random.random() < 0.12 else x
    thick = random.random() < 0.65
    x += random.uniform(1, 2.2)
    while x < right - 7:
        chance = random.random()
        if chance < 0.16:
            x = _draw_rest(pen, x)
        elif chance < 0.23:
            x = _draw_clef(pen, x - 0.5, random.choice([0.66, 0.75, 0.85]))[0] + 0.8
        else:
            x = draw_group(pen, x, round(random.triangular(*span, sum(span) / 2)), thick)
        if random.random() < 0.36 and x < right - 7:
            x = _draw_barline(pen, x - random.uniform(0, 0.5), reach)
            chance = random.random()
            if chance < 0.1:
                x = _draw_key(pen, x + 0.7, random.choice([0, -2, -1]))
            elif chance < 0.22:
                x = _draw_time(pen, x + 0.6)
            elif chance < 0.3:
                x = _draw_barline(pen, _draw_long_rest(pen, x), reach)
            x += random.uniform(1.2, 2.3)
    if x < right < WIDTH:
        _draw_barline(pen, right - 0.2, reach)


def _draw_clef(pen: Pen, x: float, size: float) -> tuple[float, int]:
    sign = pen.random.choices(list(_CLEFS), [5, 0.8, 5, 1.5, 1.2, 0.4])[0]
    glyph, y, shift = _CLEFS[sign]
    x += pen.width(glyph, size) / 2
    width = pen.glyph(glyph, x, y, size)
    if sign == "treble8":
        pen.word("8", x, 1 + 3.2 * size, 0.75)
    pen.label("clef", x, 0, sign=sign)
    return x + width / 2 + pen.random.uniform(0.3, 1.1), shift


def _draw_key(pen: Pen, x: float, shift: int) -> float:
    random = pen.random
    alter, gap = random.choice(["1", "-1"]), random.uniform(-0.12, 0.25)
    count = random.choice([0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 7])
    naturals = random.randint(1, 7) if random.random() < 0.12 else 0
    for n, step in enumerate(_KEY_STEPS[alter][:count]):
        name, step = "0" if n < naturals else alter, step + shift + 7 * (step + shift < -5)
        width = pen.width(name)
        pen.glyph(name, x + width / 2, -step / 2)
        pen.label("accidental", x + width / 2, -step / 2, alter=name, key="yes")
        x += width + gap
    return x + 0.5


def _draw_number(pen: Pen, number: str, x: float, y: float, printed: bool) -> None:
    font = pen.random.choice([path for path in pen.fonts.text if "Bold." in path.name])
    for n, figure in enumerate(number):
        at = x + (n - (len(number) - 1) / 2) * 1.6
        if printed:
            pen.word(figure, at, y, 1.42, font)
        else:
            pen.glyph("time" + figure, at, y, centred=True)
        pen.label("digit", at, y, figure=figure)


def _draw_time(pen: Pen, x: float) -> float:
    random = pen.random
    if random.random() < 0.25:
        figure = random.choice(["C", "cut"])
        pen.glyph("time" + figure, x + 1, 0, centred=True)
        pen.label("digit", x + 1, 0, figure=figure)
        return x + 2.2
    numbers = random.choice(["2", "2", "3", "3", "4", "6", "9", "12", "5", "7"]), random.choice([*"444882", "16"])
    half, printed = 0.85 * max(map(len, numbers)), random.random() < 0.25
    for number, y in zip(numbers, (-1, 1), strict=True):
        _draw_number(pen, number, x + half, y, printed)
    return x + 2 * half + 0.3


def _draw_long_rest(pen: Pen, x: float) -> float:
    random = pen.random
    length, inset = random.uniform(6, 16), random.uniform(0.8, 2)
    if random.random() < 0.85:
        pen.across(x + inset, x + length - inset, 0, random.uniform(0.5, 1))
        for end in (x + inset, x + length - inset):
            pen.upright(end, -1, 1, pen.stem)
    else:
        pen.upright(x + length / 2 - 0.8, -1, 1, 0.55)
        pen.upright(x + length / 2 + 0.8, -1, 0, 0.55)
    pen.label("rest", x + length / 2, 0, value="bars")
    number = str(random.choice([random.randint(2, 9), random.randint(10, 99), 10 * random.randint(1, 4)]))
    _draw_number(pen, number, x + length / 2, -random.uniform(3.3, 4.3), random.random() < 0.3)
    return x + length


def _draw_rest(pen: Pen, x: float) -> float:
    value = pen.random.choices(["1", "2", "4", "8", "16", "32"], [2, 2, 4, 4, 2, 0.6])[0]
    y = pen.random.choice([0, 0, 0, 0, 0, 0, -1, 1, -2, 2, -3, 3]) - (value == "1")
    pen.glyph("rest" + value, x, y)
    pen.label("rest", x, y, value=value)
    return x + pen.spacing * pen.random.uniform(1, 1.6) + 0.3


def _draw_barline(pen: Pen, x: float, reach: tuple[float, float], opening: bool = False) -> float:
    random = pen.random
    strokes = random.choices(["|", "||", "|I", ":|I", "I|:", ":|I|:", ":II:", ":||:"], [24, 3, 3, 3, 3, 1, 1, 0.3])[0]
    strokes = "I|:" if opening else strokes
    gap, heavy, radius = random.uniform(0.25, 0.55), random.uniform(0.4, 0.95), random.uniform(0.19, 0.28)
    lines, dots = [], (-0.5, 0.5) if random.random() < 0.9 else (-1.5, -0.5, 0.5, 1.5)
    for stroke in strokes:
        width = {"|": pen.thin, "I": heavy, ":": 0.4}[stroke]
        if stroke == ":":
            for y in dots:
                pen.dot(x + width / 2, y, radius)
        else:
            pen.upright(x + width / 2, *reach, width)
            lines.append(x + width / 2)
        x += width + gap
    flags = {"closes": strokes[0] == ":", "opens": strokes[-1] == ":"}
    style = {"|": "plain", "||": "double"}.get(strokes, "final")
    traits = {trait: "yes" if flag else "" for trait, flag in flags.items()}
    pen.label("barline", (lines[0] + lines[-1]) / 2, 0, style=style, **traits)
    return x - gap


def _draw_marks(pen: Pen) -> None:
    random = pen.random
    for side in (-1, 1):
        x = random.uniform(0, 14)
        while x < WIDTH:
            x = _draw_mark(pen, x, side * random.uniform(3.6, 9.2)) + random.uniform(3, 20)
    for _ in range(random.randint(0, 3)):
        x, y = random.uniform(-5, WIDTH), random.uniform(-8, 8)
        pen.slur((x, y), (x + random.uniform(5, 30), y + random.uniform(-4, 4)), random.uniform(-3, 3))


def _draw_mark(pen: Pen, x: float, y: float) -> float:
    random = pen.random
    what = random.choices(
        ["word", "dynamic", "hairpin", "pedal", "dashes", "8", "jump", "sign", "ending", "bracket"],
        [5, 3, 2, 2 * (y > 0), 0.5, 2, 4.5, 1.8 * (y < 0), 3 * (y < 0), 0.4],
    )[0]
    length, thin = random.uniform(4, 18), random.uniform(0.08, 0.17)
    if what == "word":
        x = _draw_words(pen, random.choices(_WORDS.split("|"), k=random.randint(1, 3)), x, y)
    elif what == "dynamic":
        for letter in random.choice(["p", "pp", "f", "ff", "mf", "mp", "sf", "fz", "fp"]):
            x += pen.glyph(letter, x, y) * 0.7
    elif what == "hairpin":
        point, mouth = random.sample([x, x + length], 2)
        pen.line([(mouth, y - 0.6), (point, y), (mouth, y + 0.6)], thin)
        x += length
    elif what == "pedal":
        pen.glyph(random.choice(["pedal", "star"]), x, y, centred=True)
    elif what == "jump":
        x = _draw_words(pen, random.choice(_DIRECTIONS).split(), x, y)
    elif what == "sign":
        sign = random.choice(["segno", "coda"])
        pen.glyph(sign, x, y, random.choice([0.7, 0.85, 1]), centred=True)
        pen.label("mark", x, y, sign=sign)
    elif what in ("ending", "bracket"):
        pen.line([(x, y + random.uniform(0.8, 2)), (x, y - 1.1), (x + length, y - 1.1)], thin)
        if random.random() < 0.6:
            pen.upright(x + length, y - 1.1, y + 1, thin)
        if what == "ending":
            sign, at = random.choice(["1.", "2."]), x + random.choice([1.2, 1.6, random.uniform(1.5, length / 2)])
            pen.word(sign if random.random() < 0.8 else sign[0], at, y, random.uniform(0.8, 1.2))
            pen.label("mark", at, y, sign=sign)
        x += length
    else:
        if what == "8":
            font, size = random.choice(pen.fonts.italic), random.uniform(0.85, 1.25)
            pen.word("8", x, y, size, font)
            pen.label("mark", x, y, sign="8")
            x += 0.7
            if random.random() < 0.5:
                pen.word(random.choice(["va", "va", "vb" if y > 0 else "a"]), x + 0.7, y - 0.3, size * 0.75, font)
                x += 1.7
        x = _draw_dashes(pen, x, y - random.uniform(-0.2, 0.6), length + 3, thin)
    return x


def _draw_words(pen: Pen, words: list[str], x: float, y: float) -> float:
    font, size = pen.random.choice(pen.fonts.text), pen.random.uniform(0.85, 1.4)
    for word in words:
        text = pen.random.choice(_JUMPS.get(word, [word]))
        half = pen.fonts.word(font, text)[0].width * size / SPACE_PX / 2
        pen.word(text, x + half, y, size, font)
        if word in _JUMPS:
            pen.label("mark", x + half, y, sign=word)
        x += 2 * half + 0.7 * size
    return x


def _draw_dashes(pen: Pen, x: float, y: float, length: float, thin: float) -> float:
    dash, gap = pen.random.choice([0.2, 0.25, 0.5, 0.8, 1.1]), pen.random.uniform(0.3, 0.9)
    for n in range(int(length / (dash + gap)) + 1):
        pen.across(x + n * (dash + gap), x + n * (dash + gap) + dash, y, 0.2 if dash < 0.3 else thin)
    if pen.random.random() < 0.6:
        pen.upright(x + length, y, y - math.copysign(1, y), thin)
    for n in range(int(length * 2)):
        pen.label("dashes", x + n / 2, y)
    return x + length
