// One take as the server has reviewed it: its attempts, and the ways between its times and the score's bars.

import { address, fetchJson, postJson } from "./link.js";
import { reader } from "./reader.js";
import { emit, session } from "./session.js";

const DAY_MS = 86400e3;

/** The piece's takes, the latest first, each with a `title`. */
export async function listTakes() {
  const list = await fetchJson("/takes/list", { piece: session.piece });
  list.takes.forEach((entry, index) => (entry.title = `Take ${list.takes.length - index}`));
  return list;
}

export function dayOf({ began }) {
  const date = new Date(began);
  const days = Math.round((new Date().setHours(0, 0, 0, 0) - new Date(date).setHours(0, 0, 0, 0)) / DAY_MS);
  return ["Today", "Yesterday"][days] ?? date.toLocaleDateString([], { weekday: "short", day: "numeric", month: "long", year: "numeric" });
}

export const timeOf = ({ began }) => new Date(began).toLocaleTimeString([], { timeStyle: "short" });
export const clock = (t) => `${Math.floor(t / 60)}:${String(Math.floor(t % 60)).padStart(2, "0")}`;
export const numberOf = (index) => reader.music?.bars[index]?.number ?? "";

/** As in "Bars 9–16". */
export function barsOf(attempts) {
  const indices = attempts.flatMap(({ bars }) => bars.map(({ index }) => index)).sort((a, b) => a - b);
  const [first, last] = [indices[0], indices.at(-1)];
  return first === last ? `Bar ${numberOf(first)}` : `Bars ${numberOf(first)}–${numberOf(last)}`;
}

export class Take {
  attempts = [];
  bars = []; // each playing of a bar, in time order, with its `attempt`
  notes = []; // [id, onset, end]
  mistakes = null; // until they have come
  problem = ""; // why it has no alignment; it can be listened to all the same

  /** `entry` is one of the list. Without a name it is the latest performance, which is not stored. */
  constructor(entry) {
    this.entry = entry;
    this.query = { piece: session.piece, take: entry.name };
    this.duration_s = entry.duration_s ?? 0;
  }

  async load() {
    try {
      Object.assign(this, await postJson("/takes/open", this.query));
    } catch (error) {
      if (error.status !== 422) throw error;
      this.problem = error.message;
      return this;
    }
    this.bars = this.attempts.flatMap((attempt) => attempt.bars.map((bar) => Object.assign(bar, { attempt })));
    fetchJson("/takes/mistakes", this.query)
      .then((mistakes) => (this.mistakes = mistakes), (error) => (this.problem = error.message))
      .then(() => emit("take", this));
    return this;
  }

  link(path) {
    return address(path, this.query);
  }

  /** Attempts at the same bars. */
  get passages() {
    const numbers = new Set(this.attempts.map(({ passage }) => passage));
    return [...numbers].map((number) => this.attempts.filter(({ passage }) => passage === number));
  }

  /** In a pause, the bar that comes next. */
  barAt(t) {
    return this.bars.find((bar) => t < bar.end_s) ?? this.bars.at(-1);
  }

  /** Of the playings of a bar, the nearest to a time, within that time's attempt if it has one. */
  playing(index, t) {
    const here = this.barAt(t);
    const distance = (bar) => (bar.attempt === here.attempt ? 0 : this.duration_s) + Math.abs(bar.start_s - here.start_s);
    return this.bars.filter((bar) => bar.index === index).sort((a, b) => distance(a) - distance(b))[0];
  }

  /** The first and last playing of a run through these bars, or through as many of them as one attempt has. */
  span({ from, to }, t) {
    const inside = (bar) => bar && bar.index >= from && bar.index <= to;
    const nearest = [this.barAt(t)].find(inside) ?? this.playing(this.bars.filter(inside).sort((a, b) => a.index - b.index)[0]?.index, t);
    if (!nearest) return null;
    const { bars } = nearest.attempt;
    let first = bars.indexOf(nearest);
    let last = first;
    while (inside(bars[first - 1]) && bars[first - 1].index < bars[first].index) first--;
    while (inside(bars[last + 1]) && bars[last + 1].index > bars[last].index) last++;
    return [bars[first], bars[last]];
  }

  /** As the follower would report it. */
  positionAt(t) {
    const bar = this.barAt(t);
    const written = bar && reader.music?.bars[bar.index];
    if (!written) return null;
    const quarters = (bar.bpm * Math.min(Math.max(t - bar.start_s, 0), bar.end_s - bar.start_s)) / 60;
    return {
      t,
      bar: bar.index + 1,
      measure: written.number,
      take: bar.take,
      quarter: Math.min(bar.quarter + quarters, written.quarter + written.length),
      bpm: bar.bpm,
      confidence: 1,
      notes: this.notes.filter(([, onset, end]) => onset <= t && t < end).map(([id]) => id),
    };
  }
}
