// What a take leaves on the score: the tempo of each bar, the stops, the ways back, and missed and wrong notes.

import { reader } from "./reader.js";
import { on } from "./session.js";
import { player } from "./takes-player.js";
import { shape } from "./ui.js";

const SLACK = 1e-3; // quarters
const STEADY = 0.08; // a bar within this share of its attempt's tempo is neither slow nor fast
const ABOVE = 46; // from the top staff line to the signs, in 0.1 mm
const BELOW = 78; // from the bottom one to the tempo
const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const SIGNS = { stop: "M-6-10v20M6-10v20", back: "M11 10V4a8 8 0 0 0-8-8h-14m7-7-7 7 7 7" };

const pitchName = (pitch) => NAMES[pitch % 12] + (Math.floor(pitch / 12) - 1);
const barHolding = (quarter) => reader.music.bars.findLastIndex((bar) => bar.quarter <= quarter + SLACK);

let shown = true;

/** In time order, each with its `kind`, its bar's `index`, its time `t` and its `words`. */
export function marksOf(take, attempt) {
  if (!reader.music) return [];
  const [start, end] = [attempt.bars[0].start_s, attempt.bars.at(-1).end_s];
  const place = (kind, quarter, t, words) => ({ kind, quarter, index: barHolding(quarter), t, words });
  const stops = attempt.stops.map((stop) => place("stop", stop.quarter, stop.start_s, `stopped for ${Math.round(stop.end_s - stop.start_s)} s`));
  const backs = attempt.went_back === null ? [] : [place("back", attempt.went_back, end, "went back from here")];
  const notes = (take.mistakes ?? [])
    .filter(({ t, id }) => t > start - 0.2 && t < end && reader.music.notes.has(id))
    .map(({ id, t, pitch, played }) => ({
      kind: played === null ? "missed" : "wrong",
      index: reader.music.notes.get(id).bar,
      words: played === null ? `missed ${pitchName(pitch)}` : `played ${pitchName(played)} at the ${pitchName(pitch)}`,
      played: played === null ? "" : NAMES[played % 12],
      id,
      t,
    }));
  return [...stops, ...backs, ...notes].sort((a, b) => a.t - b.t);
}

export function sign(kind, attributes = {}) {
  return kind in SIGNS ? shape("path", { d: SIGNS[kind], class: kind, ...attributes }) : shape("circle", { r: 13, class: kind, ...attributes });
}

export function showMarks(wanted) {
  shown = wanted;
  redraw();
}

/** A bar shows the playing that a tap on it would give. Stops and ways back are those of the whole take. */
function draw(system, layer) {
  const { take, loop } = player;
  if (!take) return;
  layer.setAttribute("aria-hidden", "true"); // the details say the same in words
  const marks = new Map(take.attempts.map((attempt) => [attempt, shown ? marksOf(take, attempt) : []]));
  const everywhere = [...marks.values()].flat();
  for (const [index, box] of system.bars) {
    if (loop && index >= loop.from && index <= loop.to) layer.append(shape("rect", { ...box, class: "looped" }));
    const bar = shown && player.bar && take.playing(index, player.bar.start_s);
    if (!bar) continue;
    layer.append(tempo(bar, box, system.source));
    for (const kind of Object.keys(SIGNS)) {
      const here = everywhere.filter((mark) => mark.index === index && mark.kind === kind);
      if (here.length) layer.append(halt(here, system.x(index, here.at(-1).quarter), box));
    }
    for (const mark of marks.get(bar.attempt)) {
      const head = mark.index === index && mark.id && system.note(mark.id);
      if (head) layer.append(...ring(mark, head));
    }
  }
}

function tempo({ bpm, attempt }, box, { y = 0, height }) {
  const pace = Math.abs(bpm / attempt.bpm - 1) < STEADY ? "" : bpm < attempt.bpm ? "slow" : "fast";
  const arrow = { slow: " ▾", fast: " ▴" }[pace] ?? "";
  const attributes = { x: box.x + box.width / 2, y: Math.min(box.y + box.height + BELOW, y + height - 4), class: `pace ${pace} ${attempt === player.bar.attempt ? "" : "other"}` };
  return shape("text", attributes, `♩ ${Math.round(bpm)}${arrow}`);
}

function halt(marks, x, box) {
  const { kind } = marks[0];
  const count = marks.length > 1 ? `×${marks.length}` : "";
  const left = kind === "stop" ? x - 30 : Math.min(x + 30, box.x + box.width - 20 - 18 * count.length); // before and after a chord
  const label = shape("text", { x: 24, y: 9, class: kind }, count);
  return shape("g", { transform: `translate(${left} ${box.y - ABOVE})` }, shape("circle", { r: 20, class: "badge" }), sign(kind), label);
}

/** On a PDF a note's place is a column through the system. */
function ring({ kind, played }, { x, y, width, height }) {
  const outline = shape("rect", { x: x - 7, y: y - 8, width: width + 14, height: height + 16, rx: 17, class: kind });
  return [outline, shape("text", { x: x + width + 10, y: y - 4, class: kind }, played)];
}

const redraw = reader.addLayer("take-marks", draw);
on("take", redraw);
