// The strip in which a take is replayed and exported. It comes when one has been aligned, and goes when someone plays.

import { reader } from "./reader.js";
import { on, session } from "./session.js";
import { toast } from "./status.js";
import { playAttempt, showDetails, summary } from "./takes-details.js";
import { loopControls, tapLoop } from "./takes-loop.js";
import { player } from "./takes-player.js";
import { barsOf, clock, dayOf, listTakes, numberOf, Take, timeOf } from "./takes-take.js";
import { addStrip, element, iconButton, setPressed, setText, ui, useStyle } from "./ui.js";

const SPEEDS = [1, 0.85, 0.7, 0.6, 0.5];
const PLAYING = 4; // new chords heard by the follower, after which someone is taken to be playing

const title = element("span", { class: "title", role: "status" });
const passages = element("div", { class: "chips" });
const attempts = element("button", { class: "pill quiet", onclick: showDetails }, "Attempts");
const other = element("button", { class: "pill quiet", onclick: () => openTake(rival.entry, list, { samePlace: true }) });
const speed = element("select", { "aria-label": "Speed", onchange: () => player.setSpeed(Number(speed.value)) });
const exports = element("details", {}, element("summary", { class: "pill quiet" }, "Export"), element("nav", { "data-ui": "exports", "aria-label": "Formats" }));
const transport = element(
  "div",
  { class: "transport" },
  element("button", { class: "pill", "data-ui": "play", "aria-pressed": "false" }, "Replay"),
  element("input", { type: "range", "data-ui": "seek", min: 0, step: "any", value: 0, "aria-label": "Time" }),
  element("span", { class: "figure", "data-ui": "clock" }, "0:00"),
  element("div", { class: "options" }, loopControls, speed, other, attempts, exports),
);
const caption = element("div", { class: "caption" }, title, passages, iconButton("Close the replay", "m6 6 12 12M18 6 6 18", withdraw));

let list = null; // of the piece's takes, when this one was opened
let rival = null; // the take to switch to; it may be just its { entry }
let chosen = false; // by the player, so that a newer take does not replace it
let requests = 0;
let heard = { notes: "", chords: 0 };

useStyle("replay.css");
speed.append(...SPEEDS.map((each) => new Option(`${Math.round(100 * each)} %`, each)));
addStrip(element("section", { class: "strip replay", "data-ui": "replay", "aria-label": "Replay", hidden: true }, caption, transport, player.audio));

/** `entry` is one of `takes`. One that is `offered` was not asked for, and leaves the page where it is. */
export async function openTake(entry, takes, { samePlace = player.playing, offered = false } = {}) {
  const request = ++requests;
  const known = [player.take, rival].find((take) => take?.bars?.length && entry.name && take.entry.name === entry.name);
  if (!offered) chosen = true;
  if (!offered && !known) {
    setText(title, `${entry.title}: aligning it with the score…`);
    ui.replay.hidden = false;
    transport.inert = passages.inert = true;
  }
  try {
    const take = known ?? (await new Take(entry).load());
    if (request !== requests) return;
    const neighbour = takes.takes.find((each) => each.name !== entry.name && !each.unheard && !each.live);
    if (player.take && player.take.entry.name !== entry.name) rival = player.take;
    else if (take !== player.take) rival = neighbour ? { entry: neighbour } : null;
    [list, take.entry, heard.chords] = [takes, entry, 0];
    player.use(take, { samePlace, turn: !offered });
    fill(take);
  } catch (error) {
    if (request !== requests) return;
    toast(error.message);
    withdraw();
  }
}

/** With a name, only if that take is open. */
export function withdraw({ name } = {}) {
  if (name && rival?.entry.name === name) other.hidden = true;
  if (name && player.take?.entry.name !== name) return;
  requests++;
  if (player.take) player.stop();
  [ui.replay.hidden, chosen, rival] = [true, false, null];
}

function fill(take) {
  const { entry } = take;
  const link = (text, path) => element("a", { href: take.link(path), download: true }, text);
  const formats = Object.entries(take.bars.length ? { html: "", ...list.exports } : {});
  ui.exports.replaceChildren(...formats.map(([name, text]) => link(text, `/export/${name}`)), link("The recording (WAV)", "/take.wav"));
  title.replaceChildren(element("b", {}, entry.title), entry.began ? ` · ${dayOf(entry)}, ${timeOf(entry)}` : "");
  fillPassages();
  if (take.problem) toast(take.problem);
  setText(other, `⇄ ${rival?.entry.title}`);
  other.setAttribute("aria-label", `Switch to ${rival?.entry.title}, at the same bar`);
  other.hidden = !rival?.entry.name;
  attempts.hidden = !take.bars.length;
  ui.seek.max = take.duration_s;
  showTime({ t: player.audio.currentTime });
  ui.replay.hidden = transport.inert = passages.inert = false;
}

/** A passage's button plays its attempts in turn. */
function fillPassages() {
  const button = (all) => {
    const next = () => playAttempt(all[(all.indexOf(player.bar.attempt) + Number(player.playing)) % all.length] ?? all[0]);
    const made = element("button", { class: "pill quiet figure", onclick: next }, barsOf(all), element("small", {}, ` · ${summary(all)}`));
    return Object.assign(made, { passage: all[0].passage });
  };
  passages.replaceChildren(...(player.take?.passages.map(button) ?? []));
  showState();
}

function showState() {
  setPressed(ui.play, player.playing, player.playing ? "Pause" : "Replay");
  for (const button of passages.children) {
    const present = String(button.passage === player.bar?.attempt.passage);
    if (present === "true" && button.getAttribute("aria-pressed") !== present) passages.scrollLeft = button.offsetLeft - 24;
    setPressed(button, present);
  }
}

function showTime({ t, position }) {
  ui.seek.value = t;
  ui.seek.setAttribute("aria-valuetext", clock(t));
  setText(ui.clock, clock(t));
  if (position) setText(ui.bar, `bar ${position.measure}`);
}

async function offerLatest() {
  const request = requests;
  const takes = await listTakes().catch(() => null);
  if (!takes || request !== requests) return;
  const entry = takes.takes.find(({ name }) => name === takes.latest) ?? { title: "This performance" };
  if (!entry.name || entry.name !== player.take?.entry.name) openTake(entry, takes, { offered: true });
}

ui.play.onclick = () => (player.playing ? player.audio.pause() : player.play());
ui.seek.oninput = () => player.seek(Number(ui.seek.value));
ui.seek.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (!step || !player.bar) return;
  event.preventDefault();
  player.seek((player.take.bars[player.take.bars.indexOf(player.bar) + step] ?? player.bar).start_s);
};
exports.addEventListener("keydown", ({ key }) => key === "Escape" && (exports.open = false));
ui.exports.addEventListener("click", () => (exports.open = false));

on("take", showState);
on("take-time", showTime);
on("music", fillPassages); // they are named by its bar numbers
on("hello", () => withdraw());
on("state", ({ state }) => state === "following" && withdraw());
on("position", ({ notes }) => {
  if (player.playing || session.state !== "following" || String(notes) === heard.notes) return;
  heard = { notes: String(notes), chords: heard.chords + 1 };
  if (heard.chords > PLAYING && player.take) withdraw();
});
on("piece", ({ exports, control, sound }) => {
  if (exports && control && !chosen && !player.playing && (session.state !== "following" || sound)) offerLatest();
});

// On a stage, a stray tap must not play the last piece aloud.
reader.onTap((index) => {
  if (!player.bar || (session.about.concert && !chosen && !player.playing)) return false;
  const bar = player.take.playing(index, player.bar.start_s);
  if (!bar) toast(`Bar ${numberOf(index)} is not in this take.`);
  else if (player.loop) tapLoop(index);
  else player.playBar(bar);
  return true;
});
