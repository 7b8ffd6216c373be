"""Draws random notes: chords, stems, beams, accidentals, ties, and what is written round them."""

from dataclasses import dataclass

from .pen import Pen

_SHAPES = [(0,)] * 14 + [(0, 2), (0, 2), (0, 5), (0, 7), (0, 7), (0, 3), (0, 4), (0, 1), (0, 2, 4), (0, 2, 5)]
_SHAPES += [(0, 3, 5), (0, 2, 4, 7), (0, 3, 5, 7), (0, 2, 3), (0, 1, 3), (0, 2, 4, 5), (0, 4, 7), (0, 1, 3, 5)]
_BEAMS = {"8": 1, "16": 2, "32": 3}


@dataclass
class Chord:
    steps: list[int]
    value: str
    up: bool
    size: float = 1.0
    dotted: bool = False
    tied_from: "Chord | None" = None
    x: float = 0.0


def draw_group(pen: Pen, x: float, centre: int, thick: bool) -> float:
    """Draw a beamed group or a few single chords from x on, at times over a second voice. Returns where they end."""
    random = pen.random
    value = random.choices(["1", "2", "4", "8", "16", "32"], [1.2, 3, 4, 5, 3, 0.8])[0]
    beamed = value in _BEAMS and random.random() < 0.72
    size = 0.66 if value in _BEAMS and random.random() < 0.13 else 1.0
    two_voices = size == 1 and random.random() < 0.25
    up = size < 1 or (random.random() < 0.5 if two_voices or random.random() < 0.2 else centre < 0)
    chords: list[Chord] = []
    for _ in range(random.choice([2, 2, 3, 3, 4, 4, 6]) if beamed else random.choice([1, 2, 2])):
        shape = random.choice(_SHAPES) if thick and size == 1 else (0,)
        low = centre + round(random.gauss(0, 2.2)) - shape[-1] // 2
        chord = Chord([max(min(low, 15 - shape[-1]), -14) + step for step in shape], value, up, size)
        if chords and random.random() < (0.1 if beamed else 0.4):
            chord.steps, chord.tied_from = chords[-1].steps, chords[-1] if random.random() < 0.65 else None
        if beamed and random.random() < 0.15:
            chord.value = random.choice(["8", "16"])
        elif not beamed and chords:
            chord.value = random.choice([value, "2", "4", "8"]) if size == 1 else value
        chord.dotted = size == 1 and random.random() < (0.06 if beamed else 0.25)
        x = _draw_heads(pen, chord, x)
        chords.append(chord)
        if two_voices and (len(chords) == 1 or random.random() < 0.25):
            _draw_second_voice(pen, chord)
        stretch = {"1": 2.0, "2": 1.6, "4": 1.25, "8": 1.05}.get(chord.value, 0.9)
        least = pen.head_width * size + 0.15 + 0.7 * chord.dotted + 0.6 * (up and value in _BEAMS and not beamed)
        x += max(pen.spacing * stretch * size * random.uniform(0.85, 1.2), least)
    if beamed:
        _draw_beam(pen, chords)
    for chord in chords:
        if not beamed:
            _draw_stem(pen, chord)
        _decorate(pen, chord)
    if len(chords) > 1 and random.random() < 0.4:
        side = 1 if up else -1
        first, last = (pen.height(chord.steps[0 if up else -1]) + side * 0.9 for chord in (chords[0], chords[-1]))
        if first != last:
            pen.slur((chords[0].x, first), (chords[-1].x, last), side * random.uniform(0.4, 1.5))
    return x


def _draw_second_voice(pen: Pen, first: Chord) -> None:
    random = pen.random
    gap = random.choice([1, 2, 2, 3, 4, 5, 7])
    step = first.steps[0] - gap if first.up else first.steps[-1] + gap
    if abs(step) < 14:
        chord = Chord([step], random.choice(["2", "2", "4", "4", "8"]), not first.up, dotted=random.random() < 0.2)
        _draw_heads(pen, chord, first.x + (gap == 1) * pen.head_width, plain=True)
        _draw_stem(pen, chord)


def _draw_heads(pen: Pen, chord: Chord, x: float, plain: bool = False) -> float:
    random, size = pen.random, chord.size
    name = "head" + (chord.value if chord.value in ("1", "2") else "4")
    width = pen.width(name, size)
    shifts: dict[int, float] = {}
    for step in chord.steps if chord.up else chord.steps[::-1]:
        crowded = shifts.get(step - 1 if chord.up else step + 1) == 0
        shifts[step] = crowded * (width - pen.stem) * (1 if chord.up else -1)
    altered = [step for step in chord.steps[::-1] if random.random() < 0.22 and not (plain or chord.tied_from)]
    columns = [n % 3 if altered[0] - step < 6 else 0 for n, step in enumerate(altered)]
    pitch = random.uniform(0.95, 1.2) * size
    x += (max(columns) + random.uniform(0.5, 1)) * pitch if altered else 0
    x -= min(shifts.values())
    for step, column in zip(altered, columns, strict=True):
        alter = random.choices(["-2", "-1", "0", "1", "2"], [0.6, 4, 4, 4, 0.9])[0]
        edge = x + min(shifts.values()) - width / 2 - random.uniform(0.05, 0.35) - column * pitch
        at = edge - pen.width(alter, size) / 2
        pen.glyph(alter, at, pen.height(step), size)
        pen.label("accidental", at, -step / 2, alter=alter, key="")
    for step, shift in shifts.items():
        y = pen.height(step)
        for ledger in range(6, abs(step) + 1, 2):
            reach = width / 2 + random.uniform(0.22, 0.4) * size
            level = pen.height(ledger if step > 0 else -ledger)
            pen.across(x + shift - reach, x + shift + reach, level, pen.staff_line * 1.3 + 0.02)
        pen.glyph(name, x + shift, y, size, centred=True)
        if chord.dotted:
            pen.dot(x + max(shifts.values()) + width / 2 + random.uniform(0.45, 0.7), pen.height(step | 1))
        if chord.tied_from:
            outer = step == chord.steps[-1] if len(shifts) > 1 else not chord.up
            side, inset, lift = -1 if outer else 1, *random.choice([(0.15, 0.65), (0.75, 0.25), (0.6, 0.45)])
            ends = (chord.tied_from.x + inset, y + side * lift), (x - inset, y + side * lift)
            pen.slur(*ends, side * random.uniform(0.25, 0.6))
        flags = {"dotted": chord.dotted, "grace": size < 1, "tied": chord.tied_from}
        traits = {trait: "yes" if flag else "" for trait, flag in flags.items()}
        pen.label("head", x + shift, -step / 2, value=chord.value, stem="up" if chord.up else "down", **traits)
    chord.x = x
    return x + max(shifts.values())


def _stem_x(pen: Pen, chord: Chord) -> float:
    return chord.x + (pen.head_width * chord.size - pen.stem) / 2 * (1 if chord.up else -1)


def _draw_stem(pen: Pen, chord: Chord) -> None:
    if chord.value == "1":
        return
    root, far = (chord.steps[0], chord.steps[-1])[:: 1 if chord.up else -1]
    length = pen.random.uniform(3.1 if chord.value in _BEAMS else 2.4, 3.9) * chord.size
    tip = pen.height(far) + (-length if chord.up else length)
    tip = min(tip, 0) if chord.up and chord.size == 1 else tip if chord.up else max(tip, 0)
    x = _stem_x(pen, chord)
    pen.upright(x, pen.height(root), tip, pen.stem)
    if chord.value in _BEAMS:
        flag = ("up" if chord.up else "down") + chord.value
        pen.glyph(flag, x + pen.width(flag, chord.size) / 2, tip, chord.size)
        if chord.size < 1 and pen.random.random() < 0.6:
            pen.line([(x - 0.5, tip + 1.6), (x + 0.9, tip + 0.5)], pen.stem)


def _draw_beam(pen: Pen, chords: list[Chord]) -> None:
    up, size = chords[0].up, chords[0].size
    side = -1 if up else 1
    xs = [_stem_x(pen, chord) for chord in chords]
    ys = [pen.height(chord.steps[-1 if up else 0]) for chord in chords]
    slope = max(min((ys[-1] - ys[0]) / (xs[-1] - xs[0]) * pen.random.uniform(0.2, 0.9), 0.45), -0.45)
    length = (pen.random.uniform(1.7, 3.2) + 0.5 * max(_BEAMS[chord.value] for chord in chords)) * size
    base = side * (max(side * (y - slope * x) for x, y in zip(xs, ys, strict=True)) + length)
    for n, (chord, x) in enumerate(zip(chords, xs, strict=True)):
        pen.upright(x, pen.height(chord.steps[0 if up else -1]), base + slope * x, pen.stem)
        for level in range(_BEAMS[chord.value]):
            if n + 1 < len(chords) and _BEAMS[chords[n + 1].value] > level:
                other = xs[n + 1]
            elif n and _BEAMS[chords[n - 1].value] > level:
                continue
            else:
                other = x + (-1 if n else 1) * size
            near = base - side * level * (pen.beam + 0.27) * size
            far = near - side * pen.beam * size
            corners = (x, near), (other, near), (other, far), (x, far)
            pen.polygon([(at, y + slope * at) for at, y in corners])
    if pen.random.random() < 0.12:
        middle = (xs[0] + xs[-1]) / 2
        pen.word(pen.random.choice("336"), middle, base + slope * middle + side * 1.1, 0.9)


def _decorate(pen: Pen, chord: Chord) -> None:
    random = pen.random
    side = 1 if chord.up else -1
    y = pen.height(chord.steps[0 if chord.up else -1]) + side * random.uniform(1, 1.5)
    above = min(pen.height(chord.steps[-1]) - (4.6 if chord.up else 1.7), -random.uniform(3, 4))
    chance = random.random()
    if chance < 0.1:
        pen.dot(chord.x, y)
    elif chance < 0.13:
        pen.across(chord.x - 0.6, chord.x + 0.6, y, 0.16)
    elif chance < 0.21:
        name = random.choice(["accent", "accent", "marcato", "wedge", "turn", "mordent", "upbow", "downbow"])
        pen.glyph(name, chord.x, random.choice([y + side * 0.4, above]), centred=True)
    elif chance < 0.31:
        pen.word(random.choice("0112233445"), chord.x, random.choice([y + side * 0.4, above]), random.uniform(0.6, 0.9))
    elif chance < 0.345 and above > -9:
        sign = random.choice(["tr", "fermata"])
        pen.glyph(sign, chord.x, above, centred=True)
        pen.label("mark", chord.x, above, sign=sign)
    elif chance < 0.41 and len(chord.steps) > 1:
        top, count = pen.height(chord.steps[-1]) - 0.7, chord.steps[-1] - chord.steps[0] + 4
        x, swing = chord.x - random.uniform(1.3, 2), random.uniform(0.2, 0.45)
        pen.line([(x + swing * (n % 2), top + n / 2) for n in range(count)], random.uniform(0.15, 0.35))
