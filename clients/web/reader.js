// One player's view of the piece: keeps the engraving in step with the screen, and the page with the position.

import { watchGestures } from "./gestures.js";
import { setMusic } from "./layout.js";
import { settings } from "./settings.js";
import { Stand } from "./stand.js";
import { Turner } from "./turning.js";
import { setText, ui } from "./ui.js";

const RESIZE_MS = 150;
const RETRY_MS = 2000;

export class Reader {
  music = null;
  #stand = new Stand(ui.stand);
  #turner = null;
  #choice = null; // { piece, part }
  #position = null;
  #request = 0;
  #timer = 0;
  #frame = 0;

  /** `tapped` gets the index of a bar. */
  constructor(tapped) {
    new ResizeObserver(() => this.#engraveIn(RESIZE_MS)).observe(document.body);
    const tap = (event) => {
      const bar = this.#stand.barAt(event);
      if (bar !== null) tapped(bar);
    };
    watchGestures({ turn: (pages) => this.#turn(pages), tap });
  }

  /** Take the music off the stand. */
  clear() {
    this.#request++;
    this.music = this.#turner = this.#position = this.#choice = null;
    this.#stand.setMusic(null);
    this.#stand.light(null);
    this.#explain("Setting the music…");
  }

  async engrave(choice = this.#choice) {
    if (!(this.#choice = choice)) return;
    const request = ++this.#request;
    const width = ui.stand.clientWidth;
    const height = ui.stand.clientHeight + passingHeight();
    try {
      const { music, slots } = await setMusic({ width, height, zoom: settings.zoom, ...choice });
      if (request !== this.#request) return;
      const top = this.#turner && this.music.systems[this.#turner.first].bars[0];
      const samePages = this.#turner?.slots === slots && breaks(this.music) === breaks(music);
      this.music = music;
      this.#stand.setMusic(music);
      if (!samePages) {
        this.#turner = new Turner(music, slots, settings);
        this.#turner.place(Math.min(this.#position ? this.#position.bar - 1 : (top ?? 0), music.bars.length - 1));
      }
      this.#explain("");
      this.#draw();
    } catch (error) {
      if (request !== this.#request) return;
      if (!this.music) this.#explain(error.message);
      this.#engraveIn(RETRY_MS);
    }
  }

  /** `placed`: go there at once. `exact`: the position's notes are all that sound. */
  show(position, { placed = false, exact = false } = {}) {
    if (this.music && position.bar > this.music.bars.length) return;
    this.#position = position;
    this.#stand.light(position, { exact: exact || placed });
    if (placed) this.#turner?.place(position.bar - 1);
    else this.#turner?.follow(position);
    this.#draw();
  }

  /** Put the lights out, and perhaps go back to the first page. */
  rest({ home }) {
    this.#stand.light(null);
    if (home) {
      this.#position = null;
      this.#turner?.place(0);
    } else this.#turner?.finish();
    this.#draw();
  }

  #engraveIn(ms) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.engrave(), ms);
  }

  #explain(text) {
    setText(ui.placeholder, text);
    ui.placeholder.hidden = !text;
  }

  #turn(pages) {
    this.#turner?.turnByHand(pages);
    this.#draw();
  }

  #draw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (!this.#turner) return;
      this.#stand.draw(this.#turner);
      const { first, slots, count } = this.#turner;
      const before = Math.ceil(first / slots);
      setText(ui.page, `${before + 1} / ${before + Math.ceil((count - first) / slots)}`);
    });
  }
}

/** Where the systems and the repeats of an engraving lie, which is all that a turner knows of it. */
function breaks({ systems, bars }) {
  return JSON.stringify([systems.map((system) => system.bars), bars]);
}

/** The replay strip and the banners come and go; the pages stay as they are. */
function passingHeight() {
  return [ui.replay, ...document.querySelectorAll(".banner")].reduce((sum, strip) => sum + strip.offsetHeight, 0);
}
