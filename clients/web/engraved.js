// Music that the server engraves for this screen, a stretch at a time. Scales are CSS pixels per 0.1 mm.

import { flow } from "./layout.js";
import { fetchJson } from "./link.js";

const SMALLEST = 0.24; // to fit the two systems that a half turn needs, the music shrinks no further than this
const SQUEEZE = 0.88; // and to this share of its size, to fit one system more
const CLOSE = 0.97; // a change of size smaller than this is not worth engraving again

/**
 * The music for a box of this size, again and again as more of it arrives. Each holds the bar that `wanted` names.
 * `score` is /music.json.
 */
export async function* setEngraved(score, { width, height, zoom, scrolls, piece, part }, wanted) {
  const engrave = (scale, from) => fetchJson("/systems.json", { piece, part, from, width: Math.round(width / scale) });
  const natural = Math.min(0.3 + width / 4500, 0.54); // a larger screen stands further away
  let scale = natural * zoom;
  let { systems, next } = await engrave(scale);
  const fitting = fittingScale(systems, height, natural, zoom);
  if (fitting < CLOSE * scale) ({ systems, next } = await engrave((scale = fitting)));

  const music = (systems, whole) => {
    const shares = systems.map((system) => (system.height * width) / system.width / height);
    const layout = flow(shares, { scrolls });
    const label = (index) => `${index + 1} / ${whole ? layout.pages.length : "…"}`;
    return { ...score, printed: false, systems, layout, label, draw };
  };
  const holdsWanted = (systems) => systems.some((system) => system.bars.includes(wanted()));
  let ahead = []; // a stretch from the wanted bar, until the systems from the first bar have got there
  while (next !== null) {
    if (holdsWanted(systems)) yield music(systems, false);
    else if (!holdsWanted(ahead)) yield music((ahead = (await engrave(scale, wanted())).systems), false);
    const more = await engrave(scale, next);
    [systems, next] = [[...systems, ...more.systems], more.next];
  }
  yield music(systems, true);
}

/** The scale at which a whole number of systems fills the height. Later stretches do not change it. */
function fittingScale(systems, height, natural, zoom) {
  const heights = systems.map((system) => system.height).sort((a, b) => a - b);
  const scaleFor = (count) => height / count / heights[Math.round(0.75 * (heights.length - 1))];
  const largest = Math.min(natural, scaleFor(scaleFor(2) > SMALLEST ? 2 : 1)) * zoom;
  return Math.min(largest, scaleFor(Math.max(1, Math.floor(scaleFor(1) / largest / SQUEEZE))));
}

/** Put a system into its slot on the screen, and measure it. */
function draw(system, slot) {
  const drawing = new DOMParser().parseFromString(system.svg, "image/svg+xml").documentElement;
  drawing.setAttribute("aria-hidden", "true");
  slot.append(drawing);
  // Verovio draws in hundredths of a millimetre, within a margin.
  const margin = drawing.querySelector(".page-margin")?.transform.baseVal.consolidate()?.matrix ?? { e: 0, f: 0 };
  const measure = (first, last = first) => {
    const [{ x, y, width }, end] = [first.getBBox(), last.getBBox()];
    return { x: (x + margin.e) / 10, y: (y + margin.f) / 10, width: width / 10, height: (end.y + end.height - y) / 10 };
  };
  const groups = [...drawing.querySelectorAll("[data-bar]")];
  const bars = groups.map((bar) => {
    const lines = [...bar.querySelectorAll(":scope > .staff > path")];
    return [Number(bar.dataset.bar), lines.length ? measure(lines[0], lines.at(-1)) : measure(bar)];
  });
  const heads = new Map(
    [...drawing.querySelectorAll("g.note")].map((note) => [note.id, note.querySelector(".notehead")]),
  );
  return {
    bars: new Map(bars),
    note: (id) => (heads.get(id) ? measure(heads.get(id)) : null),
    /** A shape in the system's units goes behind a bar's notes. */
    behind(index, area) {
      area.setAttribute("transform", `translate(${-margin.e} ${-margin.f}) scale(10)`);
      groups.find((bar) => Number(bar.dataset.bar) === index).prepend(area);
    },
  };
}
