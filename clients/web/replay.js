// The performance again, on the precise alignment, and its exports.

import { address, fetchJson } from "./link.js";
import { reader } from "./reader.js";
import { on, session } from "./session.js";
import { toast } from "./status.js";
import { addStrip, element, setPressed, setText, ui, useStyle } from "./ui.js";

const SLACK = 1e-3; // quarters

useStyle("replay.css");
addStrip(
  element(
    "section",
    { class: "strip replay", "data-ui": "replay", "aria-label": "Replay", hidden: true },
    element("button", { class: "pill", "data-ui": "play", "aria-pressed": "false" }, "Replay"),
    element("input", { type: "range", "data-ui": "seek", min: 0, step: "any", value: 0, "aria-label": "Time" }),
    element("span", { class: "figure", "data-ui": "clock" }, "0:00"),
    element("details", {}, element("summary", { class: "pill quiet" }, "Export"), element("nav", { "data-ui": "exports" })),
  ),
);

class Replay {
  #audio = Object.assign(new Audio(), { preload: "none" });
  #alignment = null;
  #frame = 0;
  #offers = 0;

  constructor() {
    const audio = this.#audio;
    ui.replay.append(audio);
    ui.play.onclick = () => (audio.paused ? audio.play() : audio.pause());
    ui.seek.oninput = () => this.#seek(Number(ui.seek.value));
    audio.onplay = audio.onpause = () => {
      setPressed(ui.play, !audio.paused, audio.paused ? "Replay" : "Pause");
      if (!audio.paused) this.#run({ placed: true });
    };
  }

  get playing() {
    return !this.#audio.paused;
  }

  /** `exports` maps the name of each format to its title. */
  async offer(piece, exports) {
    const offer = ++this.#offers;
    const alignment = await fetchJson("/alignment.json", { piece });
    if (offer !== this.#offers) return;
    this.#alignment = alignment;
    this.#audio.src = address("/take.wav", { piece });
    ui.seek.max = alignment.duration_s;
    const link = (title, path) =>
      Object.assign(document.createElement("a"), { text: title, href: address(path, { piece }), download: "" });
    const formats = Object.entries(exports).map(([name, title]) => link(title, `/export/${name}`));
    ui.exports.replaceChildren(...formats, link("The recording (WAV)", "/take.wav"));
    ui.replay.hidden = false;
  }

  withdraw() {
    this.#offers++;
    this.#audio.pause();
    ui.replay.hidden = true;
  }

  /** Go to the playing of this bar that is nearest in time. */
  goTo(index) {
    const now = this.#audio.currentTime;
    const playings = this.#alignment.bars.filter((played) => this.#barIndex(played) === index);
    playings.sort((a, b) => Math.abs(a.onset_s - now) - Math.abs(b.onset_s - now));
    if (playings.length) this.#seek(playings[0].onset_s);
  }

  #seek(t) {
    this.#audio.currentTime = t;
    this.#show(t, { placed: true });
  }

  #run(how) {
    cancelAnimationFrame(this.#frame);
    if (!this.playing) return;
    this.#show(this.#audio.currentTime, how);
    this.#frame = requestAnimationFrame(() => this.#run({}));
  }

  #show(t, how) {
    ui.seek.value = t;
    setText(ui.clock, `${Math.floor(t / 60)}:${String(Math.floor(t % 60)).padStart(2, "0")}`);
    const { bars, notes } = this.#alignment;
    const played = bars.findLast((bar) => bar.onset_s <= t) ?? bars[0];
    if (!played || !reader.music) return;
    const index = this.#barIndex(played);
    const written = reader.music.bars[index];
    const quarters = written.quarter + written.length - played.quarter;
    const seconds = Math.max(played.offset_s - played.onset_s, 0.01);
    const sounding = notes.filter((note) => note.onset_s <= t && t < note.offset_s && note.status !== "missed");
    const position = {
      t,
      bar: index + 1,
      take: played.take,
      quarter: played.quarter + quarters * Math.min(Math.max((t - played.onset_s) / seconds, 0), 1),
      bpm: (60 * quarters) / seconds,
      confidence: 1,
      notes: sounding.map((note) => note.id),
    };
    setText(ui.bar, `bar ${played.measure}`);
    reader.show(position, { ...how, exact: true });
  }

  #barIndex(played) {
    return reader.music.bars.findLastIndex((bar) => bar.quarter <= played.quarter + SLACK);
  }
}

const replay = new Replay();

on("hello", () => replay.withdraw());
on("state", ({ state }) => state === "following" && replay.withdraw());
on("piece", ({ exports, control, sound }) => {
  if (!exports || !control || (session.state === "following" && !sound)) return;
  replay.offer(session.piece, exports).catch((error) => toast(error.message));
});
reader.onTap((index) => {
  const seeks = replay.playing || (session.about.sound && !ui.replay.hidden);
  if (seeks) replay.goTo(index);
  return seeks;
});
