// Plays a take, and keeps the lights on the score in step. It emits "take" when anything but the time has changed.

import { address, postJson } from "./link.js";
import { reader } from "./reader.js";
import { emit } from "./session.js";
import { toast } from "./status.js";
import { numberOf } from "./takes-take.js";

const LEAD_S = 0.06; // before a bar, so that its first attack is whole
const RUN_UP_S = 0.5; // before the music, and ...
const RING_S = 1.5; // ... after it; the rest of a pause between attempts is passed over
const DEAF_MS = 2000; // between requests that the follower not listen

class Player {
  audio = Object.assign(new Audio(), { preload: "none", preservesPitch: true });
  take = null;
  bar = null; // the playing that is heard
  loop = null; // { from, to }, indices of bars
  #span = null; // its first and last playing
  #frame = 0;
  #deafness = 0;

  constructor() {
    const { audio } = this;
    const deafen = (ended) => postJson("/takes/replaying", { ended }).catch(() => {});
    audio.onplay = audio.onpause = audio.onemptied = () => {
      if (this.playing || this.#deafness) deafen(!this.playing);
      clearInterval(this.#deafness);
      this.#deafness = this.playing ? setInterval(deafen, DEAF_MS) : 0;
      this.#run();
      emit("take", this.take);
    };
    addEventListener("pagehide", () => this.playing && navigator.sendBeacon(address("/takes/replaying", { ended: true })));
    audio.ontimeupdate = () => this.playing && this.#keepToTheMusic(); // a hidden page gets no frames
    audio.onended = () => this.#span && this.play(this.#span[0].start_s - LEAD_S);
    audio.onerror = () => this.take && toast("The sound of this take cannot be played; its file may have been moved.");
  }

  get playing() {
    return !this.audio.paused;
  }

  /** The time whose bar is meant: a little ahead, since a bar is sought a little early. */
  get #now() {
    return this.audio.currentTime + 2 * LEAD_S;
  }

  /** At the start of the music; with `samePlace`, at the place reached in the take before. */
  use(take, { samePlace = false, turn = true } = {}) {
    const [was, playing, t] = [this.bar, this.playing, this.audio.currentTime];
    if (this.take) this.take.left_s = t;
    Object.assign(this, { take, bar: null });
    this.audio.src = take.link("/take.wav");
    const same = samePlace && was && take.playing(was.index, take.left_s ?? was.start_s);
    if (samePlace && was && !same) toast(`Bar ${numberOf(was.index)} is not in ${take.entry.title}.`);
    const start = same ? same.start_s + ((t - was.start_s) / (was.end_s - was.start_s)) * (same.end_s - same.start_s) : this.#start;
    this.#span = this.loop && take.span(this.loop, start + 2 * LEAD_S);
    this.seek(this.#span && !same ? this.#span[0].start_s : start, { turn });
    if (playing) this.play();
    emit("take", take);
  }

  stop() {
    this.audio.pause();
    this.take = this.bar = this.loop = this.#span = null;
    emit("take", null);
  }

  play(t) {
    const over = this.audio.ended || this.audio.currentTime > (this.take.bars.at(-1)?.end_s ?? Infinity) + RING_S;
    this.seek(t ?? (over ? this.#start : this.audio.currentTime));
    this.audio.play().catch(({ name }) => name === "NotAllowedError" && toast("Press Replay to hear it."));
  }

  playBar(bar) {
    this.play(bar.start_s - LEAD_S);
  }

  /** A loop moves along to this time's attempt, and ends if the time lies outside its bars. */
  seek(t, { turn = true } = {}) {
    if (t !== this.audio.currentTime) this.audio.currentTime = Math.max(t, 0);
    const index = this.take.barAt(this.#now)?.index;
    if (this.loop) this.setLoop(index >= this.loop.from && index <= this.loop.to ? this.loop : null);
    this.#show({ placed: true }, turn);
  }

  /** Returns the playing at which the loop begins. */
  setLoop(loop) {
    this.#span = loop && this.take.span(loop, this.#now);
    this.loop = this.#span && loop;
    emit("take", this.take);
    return this.#span?.[0];
  }

  setSpeed(speed) {
    this.audio.playbackRate = this.audio.defaultPlaybackRate = speed;
  }

  get #start() {
    return (this.take.bars[0]?.start_s ?? 0) - RUN_UP_S;
  }

  #keepToTheMusic() {
    const { bars } = this.take;
    const t = this.audio.currentTime;
    const [next, last] = [bars.find((bar) => t < bar.end_s), bars.findLast((bar) => bar.end_s <= t)];
    if (this.#span) {
      if (t >= this.#span[1].end_s - LEAD_S) this.seek(this.#span[0].start_s - LEAD_S);
    } else if (next && last && t > last.end_s + RING_S && t < next.start_s - 2 * RUN_UP_S) {
      this.seek(next.start_s - RUN_UP_S);
    }
  }

  #run() {
    cancelAnimationFrame(this.#frame);
    if (!this.playing) return;
    this.#keepToTheMusic();
    this.#show({});
    this.#frame = requestAnimationFrame(() => this.#run());
  }

  #show(how, turn = true) {
    const [t, was] = [this.audio.currentTime, this.bar];
    const ahead = this.take.barAt(Math.min(this.#now, this.#span?.[1].start_s ?? Infinity));
    const position = this.take.positionAt(Math.max(t, ahead?.start_s ?? 0));
    this.bar = ahead;
    if (position && turn) reader.show(position, { placed: was?.attempt !== ahead.attempt, ...how, exact: true });
    emit("take-time", { t, position: turn ? position : null });
    if (ahead !== was) emit("take", this.take);
  }
}

export const player = new Player();
