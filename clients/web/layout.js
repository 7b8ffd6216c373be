// Where each system stands on each of a screen's pages. No DOM here.
//
// A layout is { pages, pageOf, centres, scrolls }. A page is a list of places { system, from, to }, measured down the
// screen's columns: 0 to 1 is the first column from top to bottom, and 1 to 2 the second. `pageOf` gives each system's
// own page, and `centres` the middle of each column as a share of the screen's width.

const SQUEEZE = 0.8; // two systems shrink to this share of their size rather than have a page each
const MAX_GAP = 0.3; // between systems, as a share of their height, so that a last page is not spread thin

/** Pages as full as these heights allow, which are shares of the screen's. `close` leaves no gaps between them. */
export function flow(heights, { scrolls, close = false }) {
  const pages = [];
  for (let first = 0; first < heights.length; first += scrolls ? 1 : pages.at(-1).length) {
    pages.push(fill(heights, first, close));
    if (scrolls && pages.at(-1).at(-1).system === heights.length - 1) break;
  }
  if (!scrolls) return paged(pages, [0.5]);
  // The system being played is the second from the top, if that leaves the next in view.
  const own = (system) => (pages[system - 1]?.length > 2 ? system - 1 : Math.min(system, pages.length - 1));
  return { pages, pageOf: heights.map((_, system) => own(system)), centres: [0.5], scrolls };
}

export function paged(pages, centres) {
  const pageOf = [];
  pages.forEach((page, index) => page.forEach(({ system }) => (pageOf[system] = index)));
  return { pages, pageOf, centres, scrolls: false };
}

function fill(heights, first, close) {
  let [end, total] = [first + 1, heights[first]];
  while (end < heights.length && total + heights[end] <= (end === first + 1 ? 1 / SQUEEZE : 1)) total += heights[end++];
  const count = end - first;
  const gap = close ? 0 : Math.min(Math.max(1 - total, 0) / count, (MAX_GAP * total) / count);
  const squeezed = heights.slice(first, end).map((height) => height / Math.max(total, 1));
  return stack(squeezed, first, gap / 2, gap);
}

/** Systems of these heights, numbered from `first`, one below another. */
export function stack(heights, first, top, gap = 0) {
  return heights.map((height, index) => {
    const place = { system: first + index, from: top, to: top + height };
    top += height + gap;
    return place;
  });
}

const SLACK = 1e-6;
const SMALLEST = 0.65; // a system shown ahead shrinks to this share of its size, to fit beside those being read

export const columnOf = (place) => Math.floor(place.from + SLACK);
export const overlap = (a, b) => a.from < b.to - SLACK && b.from < a.to - SLACK;

/** `home` if it is clear of the `taken` places, else the nearest room for it, else undefined. */
export function roomFor(home, taken, columns) {
  if (!taken.some((place) => overlap(place, home))) return home;
  const walls = Array.from({ length: columns + 1 }, (_, at) => ({ from: at, to: at }));
  const sorted = [...walls, ...taken].sort((a, b) => a.from + a.to - b.from - b.to);
  const height = home.to - home.from;
  const rooms = sorted.slice(1).flatMap((below, index) => {
    const [top, size] = [sorted[index].to, Math.min(height, below.from - sorted[index].to)];
    const from = Math.min(Math.max(home.from, top), below.from - size);
    return size >= SMALLEST * height ? [{ system: home.system, from, to: from + size }] : [];
  });
  return rooms.sort((a, b) => Math.abs(a.from - home.from) - Math.abs(b.from - home.from))[0];
}
