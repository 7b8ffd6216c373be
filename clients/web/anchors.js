// How a pencil mark holds on to the music. On a PDF it has a place on the paper. On engraved music it goes with the
// nearest note, or with its bar if that has none, so a fingering stays at its note however the systems are broken.

const WIDE = 110; // a stroke wider than this, such as a slur, is stretched with its bar; letters keep their shape

const round = (value, digits = 1) => Number(value.toFixed(digits));
const middle = (box) => [box.x + box.width / 2, box.y + box.height / 2];

function bounds(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
}

/** Points in a system's units become `at`, and points counted from there. */
export function anchor(music, system, points) {
  const [x, y] = middle(bounds(points));
  const from = ([left, top], at) => ({ at, points: points.map(([x, y]) => [round(x - left), round(y - top)]) });
  const { page } = system.source;
  if (page) return from([x, y], { page: page.number, x: round(x / page.units.x, 5), y: round(y / page.units.y, 5) });

  const nearest = (items, distance) => items.sort((a, b) => distance(a) - distance(b))[0];
  const [index, box] = nearest([...system.bars], ([, box]) => Math.max(box.x - x, x - box.x - box.width));
  const heads = music.bars[index].notes
    .filter(({ id }) => system.note(id))
    .map(({ id }) => [id, middle(system.note(id))]);
  const [note, origin] = nearest(heads, ([, [left, top]]) => Math.hypot(left - x, top - y)) ?? [undefined, [x, y]];
  const share = round((origin[0] - box.x) / box.width, 4);
  return from(origin, { bar: index + 1, x: share, y: round(origin[1] - box.y), width: round(box.width), note });
}

/** A mark's points in a system's units, or null if it is not on that system. A text has one. */
export function locate(music, system, { at, points }) {
  const from = ([left, top], stretch = 1) => points.map(([x, y]) => [left + stretch * x, top + y]);
  const { page } = system.source;
  if (page) return at.page === page.number ? from([at.x * page.units.x, at.y * page.units.y]) : null;

  const note = music.notes.get(at.note);
  const box = system.bars.get(note?.bar ?? at.bar - 1);
  const head = box && note && system.note(note.id);
  if (!box || (note && !head)) return null; // the note is in a part that this screen does not show
  const stretch = bounds(points).width > WIDE ? box.width / at.width : 1;
  return from(head ? middle(head) : [box.x + at.x * box.width, box.y + at.y], stretch);
}
