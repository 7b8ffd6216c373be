// The user's own pages. Each is cut between its systems into strips, which are then turned like engraved systems.

import { flow, paged, stack } from "./layout.js";
import { Pictures } from "./pictures.js";
import { element, shape } from "./ui.js";

const UNITS = 2100; // across a page, whatever its size: those of an engraving on A4
const BORDER = 0.012; // of the page, left around the ink when margins are cropped
const BELOW = 0.08; // of the page: as far as notes and pedal marks hang under the last staff
const LEGIBLE_PX = 350; // a whole page narrower than this is shown in parts instead, at the screen's width
const PAIR = 0.8; // two pages stand side by side if each keeps this share of its size
const SMALLEST = 0.7; // share of the screen's width, below which one large system is better than two small ones
const GUTTER_PX = 12;
const COLUMN = 24; // the width of a chord, in units

const pictures = new Pictures();

/** `score` is /music.json. `pages` is "auto", "one", "two" or "wide". */
export function setPrinted(score, { width, height, crop, pages: choice, scrolls, piece }) {
  const { sheet } = score;
  const pages = cropped(sheet, crop);
  const firstMusic = Math.max(
    0,
    pages.findIndex(({ number }) => number === sheet.bars[0]?.page),
  );
  const fit = ({ box }, columns) =>
    Math.min((width / columns - (columns - 1) * GUTTER_PX) / box.width, height / box.height);
  const [alone, paired] = [1, 2].map((columns) => fit(pages[firstMusic], columns));
  const tooSmall = alone * pages[firstMusic].box.width < Math.min(LEGIBLE_PX, width / 2);
  const wide = scrolls || choice === "wide" || (choice === "auto" && tooSmall);
  const pairs = pages.length > 1 && (choice === "two" || (choice === "auto" && paired >= PAIR * alone));
  const columns = pairs ? 2 : 1;

  const bars = barsBySystem(sheet);
  const stripsOf = pages.map((page) => cut(wide ? trimmed(page, sheet) : page, sheet, bars));
  const systems = stripsOf.flat();
  const scales = pages.map((page) => (wide ? width / page.box.width : fit(page, columns)));
  const heights = stripsOf.map((strips, index) => strips.map((strip) => (strip.height * scales[index]) / height));
  const offset = (paired * pages[firstMusic].box.width + GUTTER_PX) / width / 2;
  const layout = wide
    ? flow(evenlyShrunk(heights.flat()), { scrolls, close: true })
    : paged(wholePages(heights, columns, firstMusic), pairs ? [0.5 - offset, 0.5 + offset] : [0.5]);

  pictures.use({ piece, file: sheet.file, width: Math.ceil(scales[firstMusic] * UNITS * devicePixelRatio) });
  const label = (index) => {
    const numbers = new Set([0, -1].map((end) => systems[layout.pages[index].at(end).system].page.number));
    return `${[...numbers].join("–")} / ${sheet.count}`;
  };
  return { ...score, printed: true, systems, layout, label, draw: (strip, slot) => draw(score, pages, strip, slot) };
}

/** Each page with the `box` of it that is shown. A half-empty page is not enlarged, but cropped like most others. */
function cropped({ pages }, crop) {
  const usual = (size) => pages.map(({ ink }) => size(ink)).sort((a, b) => a - b)[Math.floor(pages.length / 2)];
  const least = [usual(([left, , right]) => right - left), usual(([, top, , bottom]) => bottom - top)];
  return pages.map((page) => {
    const [left, top, right, bottom] = crop ? page.ink : [0, 0, 1, 1];
    const [across, down] = [right - left, bottom - top].map((size, axis) =>
      Math.min(Math.max(size, least[axis]) + 2 * BORDER, 1),
    );
    const within = (start, size) => Math.min(Math.max(start, 0), 1 - size);
    const [x, y] = [within((left + right - across) / 2, across), within(top - BORDER, down)];
    const units = { x: UNITS, y: (UNITS * page.height) / page.width };
    return { ...page, units, box: { x: x * units.x, y: y * units.y, width: across * units.x, height: down * units.y } };
  });
}

/** Without the page's top margin and foot, for pages that run on into each other. */
function trimmed(page, { systems }) {
  const foot = (systems.findLast((box) => box.page === page.number)?.bottom ?? 1) + BELOW;
  const [top, bottom] = [Math.max(page.ink[1] - BORDER, 0), Math.min(page.ink[3] + BORDER, foot, 1)];
  return { ...page, box: { ...page.box, y: top * page.units.y, height: (bottom - top) * page.units.y } };
}

/** All by one factor, so that two systems of the usual height fit, as a half turn needs. */
function evenlyShrunk(heights) {
  const factor = 1 / 2 / [...heights].sort((a, b) => a - b)[Math.floor(0.75 * (heights.length - 1))];
  return factor < 1 && factor > SMALLEST ? heights.map((height) => height * factor) : heights;
}

function barsBySystem({ bars }) {
  const bySystem = {};
  bars.forEach((box, index) => (bySystem[[box.page, box.system]] ??= []).push(index));
  return bySystem;
}

/** A page without music is one strip. */
function cut(page, sheet, bars) {
  const boxes = sheet.systems.filter((box) => box.page === page.number);
  const between = boxes.slice(1).map((box, index) => ((boxes[index].bottom + box.top) / 2) * page.units.y);
  const edges = [page.box.y, ...between, page.box.y + page.box.height];
  return edges.slice(1).map((bottom, index) => {
    const number = boxes[index]?.system;
    return {
      ...page.box,
      y: edges[index],
      height: Math.max(bottom - edges[index], 1),
      page,
      number,
      bars: bars[[page.number, number]] ?? [],
    };
  });
}

/** Pairs are counted from the first page of music, so that a title page does not cost a turn. */
function wholePages(heights, columns, firstMusic) {
  const screens = [];
  let system = 0;
  heights.forEach((strips, index) => {
    const column = Math.abs(index - firstMusic) % columns;
    if (!column || !screens.length) screens.push([]);
    const margin = (1 - strips.reduce((sum, each) => sum + each)) / 2;
    screens.at(-1).push(...stack(strips, system, column + Math.max(margin, 0)));
    system += strips.length;
  });
  return screens;
}

/** A box of the sheet, in the units of its page. */
export function inUnits({ left, top, right, bottom }, { units }) {
  return { x: left * units.x, y: top * units.y, width: (right - left) * units.x, height: (bottom - top) * units.y };
}

/** Put a strip into its slot on the screen, and measure it. */
function draw({ sheet, notes }, pages, strip, slot) {
  const { page } = strip;
  const percent = (length, whole) => `${(100 * length) / whole}%`;
  const image = element("img", { alt: "", draggable: "false" });
  Object.assign(image.style, {
    left: percent(-strip.x, strip.width),
    top: percent(-strip.y, strip.height),
    width: percent(page.units.x, strip.width),
    height: percent(page.units.y, strip.height),
  });
  pictures.show(
    image,
    page.number,
    pages.map(({ number }) => number),
  );
  const areas = shape("svg", {
    viewBox: `${strip.x} ${strip.y} ${strip.width} ${strip.height}`,
    "aria-hidden": "true",
  });
  slot.append(element("div", { class: "paper" }, element("div", {}, image)), areas);
  if (page.unread) slot.append(element("p", { class: "unread" }, `No music was read on page ${page.number}`));

  const bars = new Map();
  for (const index of strip.bars) {
    // The bars of a multi-bar rest share a box, and the light moves through it.
    const sameBox = (other) => strip.bars.includes(other) && sheet.bars[other].left === sheet.bars[index].left;
    let [first, end] = [index, index + 1];
    while (sameBox(first - 1)) first--;
    while (sameBox(end)) end++;
    const box = inUnits(sheet.bars[index], page);
    bars.set(index, {
      ...box,
      x: box.x + ((index - first) * box.width) / (end - first),
      width: box.width / (end - first),
    });
  }
  return {
    bars,
    note(id) {
      const note = notes.get(id);
      return bars.has(note?.bar)
        ? { ...bars.get(note.bar), x: note.x * page.units.x - COLUMN / 2, width: COLUMN }
        : null;
    },
    behind: (index, area) => areas.append(shape("g", { "data-bar": index }, area)),
  };
}
