// One player's view of the piece: keeps the music in step with the screen, and the page with the position.

import { setEngraved } from "./engraved.js";
import { watchGestures } from "./gestures.js";
import { fetchJson } from "./link.js";
import { setPrinted } from "./printed.js";
import { emit } from "./session.js";
import { settings } from "./settings.js";
import { Stand } from "./stand.js";
import { Turner } from "./turning.js";
import { setText, ui } from "./ui.js";

const RESIZE_MS = 150;
const RETRY_MS = 2000;

class Reader {
  music = null;
  stand = new Stand(ui.stand);
  turner = new Turner(settings);
  #choice = null; // { piece, revision, part }
  #options = null; // as JSON, those for which the music is set or being set
  #score = null; // /music.json, with its revision
  #position = null;
  #sought = null; // a bar that was asked for before it had been set
  #taps = [];
  #touches = [];
  #request = 0;
  #timer = 0;
  #frame = 0;

  constructor() {
    new ResizeObserver(() => this.#setIn(RESIZE_MS)).observe(document.body);
    const claim = (event) => this.music && this.#touches.some((handler) => handler(event));
    const tap = (event) => {
      const bar = this.stand.barAt(event);
      if (bar !== null) this.#taps.some((handler) => handler(bar));
    };
    watchGestures({ turn: (pages) => this.#move(() => this.turner.turnBy(pages)), claim, tap });
  }

  /** `handler` gets the index of a bar, and says whether it took the tap. The latest is asked first. */
  onTap(handler) {
    this.#taps.unshift(handler);
  }

  /** The same for the event of any tap on the stand, also at the edges. */
  onTouch(handler) {
    this.#touches.unshift(handler);
  }

  /** `draw(system, layer)` fills an SVG group over each system that comes on screen. Returns a way to redraw. */
  addLayer(name, draw) {
    return this.stand.addLayer(name, draw);
  }

  /** Take the music off the stand. */
  clear() {
    this.#request++;
    this.music = this.#position = this.#choice = this.#options = this.#sought = null;
    this.turner = new Turner(settings);
    this.stand.setMusic(null);
    this.stand.light(null);
    this.#explain("Setting the music…");
  }

  /** Set the music for this screen and its settings. What is on the stand stays until the new has come. */
  async set(choice = this.#choice) {
    if (!(this.#choice = choice)) return;
    const { zoom, pages, turning } = settings;
    const box = {
      width: ui.stand.clientWidth,
      height: ui.stand.clientHeight + ui.banners.offsetHeight + ui.strips.offsetHeight,
    };
    const options = { ...box, zoom, pages, crop: settings.crop === "yes", scrolls: turning === "scroll", ...choice };
    if (this.#options === (this.#options = JSON.stringify(options))) return;
    const request = ++this.#request;
    try {
      const score = this.#score?.revision === choice.revision ? this.#score : await fetchScore(choice);
      if (request !== this.#request) return;
      this.#score = score;
      const wanted = () => Math.min(this.#wantedBar() ?? 0, score.bars.length - 1);
      for await (const music of score.sheet ? [setPrinted(score, options)] : setEngraved(score, options, wanted)) {
        if (request !== this.#request) return;
        this.#use(music, wanted());
      }
    } catch (error) {
      if (request !== this.#request) return;
      if (!this.music) this.#explain(error.message);
      this.#options = null;
      this.#setIn(RETRY_MS);
    }
  }

  /** `placed`: go there at once. `exact`: the position's notes are all that sound. */
  show(position, { placed = false, exact = false } = {}) {
    this.#position = position;
    this.stand.light(position, { exact: exact || placed });
    if (position.bar > this.music?.bars.length) return; // of a piece that has been read anew
    if (placed) this.turnTo(position.bar - 1);
    else this.#move(() => this.turner.follow(position));
  }

  /** Put the lights out, and perhaps go back to the first page. */
  rest({ home }) {
    this.stand.light(null);
    if (!home) return this.#move(() => this.turner.finish());
    this.#position = null;
    this.turnTo(0);
  }

  turnTo(bar) {
    this.#sought = this.#holds(bar) ? null : bar;
    this.#move(() => this.turner.place(bar));
  }

  /** By its index in the layout. */
  turnToPage(index) {
    this.#move(() => this.turner.turnTo(index));
  }

  /** The indices of the bars on the screen. */
  get barsShown() {
    return this.music ? this.turner.shown.flatMap(({ system }) => this.music.systems[system].bars) : [];
  }

  #holds(bar) {
    return this.music?.systems.some((system) => system.bars.includes(bar));
  }

  /** The player's bar, unless the page was turned away from it by hand. */
  #wantedBar() {
    const [playing, shown] = [this.#position && this.#position.bar - 1, this.barsShown];
    return (
      this.#sought ?? (playing !== null && (shown.includes(playing) || !this.#holds(playing)) ? playing : shown[0])
    );
  }

  #use(music, bar) {
    const strip = this.#openStripIn(music, bar);
    const hadBars = this.music?.bars.length > 0; // a PDF has none until it is read
    const samePage = this.turner.use((this.music = music)) && hadBars && this.#sought === null;
    if (!samePage && strip >= 0) this.turner.turnTo(music.layout.pageOf[strip]);
    else if (!samePage) this.turnTo(Math.max(bar, 0));
    this.stand.setMusic(music);
    this.#explain("");
    this.#draw();
    emit("music", music);
  }

  /** A PDF that nobody is playing stays open at its paper, since a correction changes the bars. Else -1. */
  #openStripIn(music, bar) {
    const playing = this.#sought !== null || bar + 1 === this.#position?.bar;
    if (playing || !music.printed || !this.music?.printed || !this.music.bars.length) return -1;
    const open = this.music.systems[this.turner.page[0].system];
    return music.systems.findIndex(
      ({ page, y, height }) => page.number === open.page.number && y + height > open.y + 1,
    );
  }

  #setIn(ms) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.set(), ms);
  }

  #explain(text) {
    setText(ui.placeholder, text);
    ui.placeholder.hidden = !text;
  }

  #move(action) {
    if (!this.music) return;
    action();
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.music) this.#draw();
    });
  }

  #draw() {
    this.stand.draw(this.turner);
    emit("drawn");
  }
}

/** Each note is found by its id, and in its bar. */
async function fetchScore({ piece, revision }) {
  const score = await fetchJson("/music.json", { piece });
  const notes = score.notes.map(([id, bar, start, end, x, ...tied]) => ({ id, bar, start, end, x, tied }));
  for (const bar of score.bars) bar.notes = [];
  for (const note of notes) score.bars[note.bar].notes.push(note);
  return { ...score, revision, notes: new Map(notes.map((note) => [note.id, note])) };
}

export const reader = new Reader();
