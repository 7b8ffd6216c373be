// Which systems are on the screen, for engraved music and a PDF alike. No DOM here.
//
// Before the player leaves a page, the systems that come next are laid over those that have been played: a half turn.
// They stand where their own page has them, if there is room, so that nothing moves when the turn is completed.

import { overlap, roomFor } from "./layout.js";

const SURE = 0.7; // the least confidence at which anything changes
const SETTLE_S = 0.3; // how long the player must surely be on a system before the page follows
const FORK_S = 2.5; // the same after a repeat sign, where the follower may at first go the wrong way
const ENCORE_S = 3; // how long the last page stays after the end, when ringing or applause may pass for a new start
const HAND_S = 8; // how long a page turned by hand stays against the follower
const LONE_LEAD_S = 1; // where only one system fits, a turn takes away what is being played
const WOBBLE = 3; // what was shown ahead stays while it is due within this many leads: tempi waver
const HALF = 0.55; // of the screen, which a half turn covers at most

export class Turner {
  index = 0; // of the page, in the layout
  previews = []; // places laid over it
  target = null; // the bar that a repeat or jump is about to lead to
  #systemOf = [];
  #current = null;
  #sureS = 0; // on the current system
  #lastT = 0;
  #heldS = 0; // how much longer the page stays whatever the follower says

  /** `options` is { turning: "half" | "whole" | "scroll", lead: seconds }, and is read anew at each position. */
  constructor(options) {
    this.options = options;
  }

  /** Take music that has been set anew, or has grown. Whether the page that is open is the same in it. */
  use({ bars, systems, layout }) {
    const contents = () =>
      JSON.stringify(this.layout?.pages[this.index]?.map(({ system }) => this.systems[system].bars));
    const [before, previewed] = [contents(), this.previews.map(({ system }) => String(this.systems[system].bars))];
    Object.assign(this, { bars, systems, layout });
    this.#systemOf = [];
    systems.forEach((system, index) => system.bars.forEach((bar) => (this.#systemOf[bar] = index)));
    this.previews = this.previews.filter(({ system }, index) => String(systems[system]?.bars) === previewed[index]);
    if (contents() === before) return true;
    this.#open(0);
    return false;
  }

  get page() {
    return this.layout.pages[this.index];
  }

  /** The places on the screen, in reading order. */
  get shown() {
    const covered = (place) => this.previews.some((each) => each.system === place.system || overlap(each, place));
    return [...this.page.filter((place) => !covered(place)), ...this.previews].sort((a, b) => a.from - b.from);
  }

  /** Show this bar at once, if it has been set yet. */
  place(bar) {
    if (this.#systemOf[bar] === undefined) return;
    this.#open(this.layout.pageOf[(this.#current = this.#systemOf[bar])]);
    this.#heldS = 0;
  }

  /** By hand. */
  turnTo(index) {
    this.#open(Math.min(Math.max(index, 0), this.layout.pages.length - 1));
    this.#heldS = HAND_S;
  }

  turnBy(pages) {
    this.turnTo(this.index + pages * (this.layout.scrolls ? Math.max(1, this.page.length - 1) : 1));
  }

  finish() {
    this.#heldS = ENCORE_S;
  }

  /** `position` is a position message. */
  follow(position) {
    const elapsed = Math.min(Math.max(position.t - this.#lastT, 0), 0.2);
    this.#lastT = position.t;
    const [before, system] = [this.#current, this.#systemOf[position.bar - 1]];
    if (position.confidence < SURE || system === undefined) return;
    this.#sureS = system === before ? this.#sureS + elapsed : 0;
    this.#current = system;
    const movedOn = system !== before && (this.#shows(system) || (system === before + 1 && this.#shows(before)));
    this.#heldS = movedOn ? 0 : this.#heldS - elapsed;
    if (this.#heldS > 0) return;

    if (!this.#shows(system)) this.#recover(position);
    else if (this.previews.some((place) => place.system === system)) this.#complete(position);
    else this.#prepare(position);
  }

  #shows(system) {
    return this.shown.some((place) => place.system === system);
  }

  /** The player is not on the screen: either the page was turned ahead, or there was a jump. */
  #recover(position) {
    const { route } = this.#ahead(position, WOBBLE * this.#lead);
    const early = this.#whole && route.some((system) => this.#shows(system));
    if (!early && this.#sureS >= SETTLE_S) this.place(position.bar - 1);
  }

  /** The player has reached a preview: the rest of its page appears around it. */
  #complete(position) {
    const straightOn = this.#current > this.page.at(-1).system;
    const needsMore = this.#ahead(position, 1).route.some((system) => !this.#shows(system));
    if (this.#sureS >= (straightOn || needsMore ? SETTLE_S : FORK_S)) this.place(position.bar - 1);
  }

  #prepare(position) {
    const { route, others, target } = this.#ahead(position, this.#lead);
    const soon = this.#ahead(position, WOBBLE * this.#lead);
    if (this.#sureS >= SETTLE_S) {
      if (this.index !== this.layout.pageOf[this.#current]) this.#open(this.layout.pageOf[this.#current]);
      if (!this.previews.some(({ system }) => [...soon.route, ...soon.others].includes(system))) this.previews = [];
    }
    this.target = target ?? (soon.target === this.target ? this.target : null);
    const next = route.find((system) => !this.#shows(system));
    const certain = next > this.#current && !others.length && (target === null || target >= position.bar);
    if (this.#whole && certain) this.#open(this.layout.pageOf[next]);
    else this.#preview([...new Set([...route, ...others])]);
  }

  /** Bring these systems on the screen as far as there is room, the first most urgently. */
  #preview(wanted) {
    const { pages, pageOf, centres } = this.layout;
    const placesOf = (systems) => this.shown.filter(({ system }) => systems.includes(system));
    for (const [rank, system] of wanted.entries()) {
      if (this.#shows(system)) continue;
      const home = [...this.page, ...pages[pageOf[system]]].find((place) => place.system === system);
      const roomBeside = (systems) => roomFor(home, placesOf(systems), centres.length);
      const place = roomBeside(wanted) ?? roomBeside(wanted.slice(0, rank));
      if (place) this.#lay(place);
    }
    // A half turn shows half of the next page, not just its first system.
    const reading = placesOf([this.#current])[0];
    const nextPage = this.layout.scrolls || !this.previews.length ? [] : pages[pageOf[this.previews[0].system]];
    for (const [index, place] of nextPage.entries()) {
      const joins = this.previews.includes(nextPage[index - 1]) && !this.#shows(place.system);
      const played = place.to <= Math.min(HALF * centres.length, reading.from + 1e-6);
      if (joins && played && !placesOf(wanted).some((each) => overlap(each, place))) this.#lay(place);
    }
  }

  #lay(place) {
    this.previews = this.previews.filter((each) => !overlap(each, place));
    if (!this.page.includes(place)) this.previews.push(place);
  }

  /** The systems due within this time: on the written route, and on the other ways from its repeat signs. */
  #ahead({ bar: number, quarter, take, bpm }, seconds) {
    const [route, others] = [[number - 1], []];
    let target = null;
    let index = number - 1;
    let quarters = quarter - this.bars[index].quarter + (seconds * bpm) / 60; // from the start of bar `index`
    for (let steps = 0; steps < this.bars.length && quarters >= this.bars[index].length; steps++) {
      const { length, next, ways } = this.bars[index];
      const to = next[Math.min(take, next.length) - 1];
      others.push(...ways.filter((way) => way > to)); // taken if a repeat is left out
      if (to >= this.bars.length) break;
      // A MIDI file writes its repeats out, so in its edition the next bar may stand on an earlier system.
      if (to !== index + 1 || this.#systemOf[to] < this.#systemOf[index]) target ??= to;
      if (to <= index) take += 1;
      route.push(to);
      quarters -= length;
      index = to;
    }
    const systemsOf = (bars) => bars.map((bar) => this.#systemOf[bar]).filter((system) => system !== undefined);
    return { route: systemsOf(route), others: systemsOf(others), target };
  }

  get #lead() {
    return this.page.length === 1 ? Math.min(this.options.lead, LONE_LEAD_S) : this.options.lead;
  }

  get #whole() {
    return this.options.turning === "whole" || this.page.length === 1;
  }

  #open(index) {
    Object.assign(this, { index, previews: [], target: null });
  }
}
