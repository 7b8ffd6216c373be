// The strip under the music, which is quiet unless the microphone is dead, and fades while someone plays.

import { on, session } from "./session.js";
import { setText, ui } from "./ui.js";

const QUIET_DB = -64; // where the meter starts
const DEAD_DB = -110; // no working microphone is this quiet
const DEAD_MS = 2000;
const TOAST_MS = 6000;
const PAUSE_MS = 5000; // without a new note, after which the controls come back
const TOUCHED_MS = 4000; // for which they stay after a touch
const FOUND = 0.7; // the confidence at which the music fits after all
const FAULTS = ["zeros", "lost"];
const REMEDIES = ["sound", "reopened"];

let heardAt = performance.now();
let fault = ""; // the server's words for what is wrong with its input
let toastTimer = 0;
let latest = { notes: "", at: -Infinity };
let touchedAt = -Infinity;

function showState() {
  const { state } = session;
  document.body.dataset.state = state;
  setText(ui.state, state === "offline" ? "Reconnecting" : state[0].toUpperCase() + state.slice(1));
  if (state !== "following") setText(ui.tempo, "");
  if (state === "offline") showInput({ source: "none", db: null });
  calm();
}

function showPosition(position) {
  setText(ui.bar, `bar ${position.measure}`);
  if (session.state === "following") setText(ui.tempo, `♩ = ${Math.round(position.bpm)}`);
  if (session.state === "following" && position.confidence >= FOUND) showUnrecognised("");
  if (String(position.notes) !== latest.notes) latest = { notes: String(position.notes), at: performance.now() };
  calm();
}

function calm() {
  const now = performance.now();
  const playing = session.state === "following" && now - latest.at < PAUSE_MS && now - touchedAt > TOUCHED_MS;
  document.body.toggleAttribute("data-playing", playing);
}

function showInput({ source, db, ready = true, reading }) {
  ui.preparing.hidden = ready || Boolean(reading);
  ui.reading.hidden = !reading;
  if (reading)
    setText(
      ui.reading,
      `Reading the music: ${reading[0]} of ${reading[1]} pages. Leggio will catch up with what you play.`,
    );
  if (!ready && session.state === "offline") setText(ui.state, "Preparing");
  ui.meter.style.setProperty("--level", db === null ? 0 : Math.max(0, 1 - db / QUIET_DB));
  const needed = source === "microphone" || (source === "browser" && session.state !== "finished");
  if (!needed || (db !== null && db > DEAD_DB)) heardAt = performance.now();
  const dead = performance.now() - heardAt > DEAD_MS;
  const alarm = dead ? fault || "No sound is coming from the microphone." : source === "midi" ? fault : "";
  setText(ui.alarm, alarm);
  ui.alarm.hidden = !alarm;
  calm();
}

function showNotice({ kind, message }) {
  if (kind === "refining" && session.state !== "finished") return;
  if (kind === "unrecognised") showUnrecognised(message);
  else if (FAULTS.includes(kind)) fault = message;
  else if (kind !== "source") toast(message);
  if (REMEDIES.includes(kind)) fault = "";
}

/** It stays until the music is found: a player whose hands are busy may not look up in time for a toast. */
function showUnrecognised(sentence) {
  setText(ui.unrecognised, sentence);
  ui.unrecognised.hidden = !sentence;
}

export function toast(text) {
  setText(ui.toast, text);
  ui.toast.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (ui.toast.hidden = true), TOAST_MS + 30 * text.length);
}

on("state", showState);
on("closed", showState);
on("hello", () => {
  setText(ui.bar, "");
  showUnrecognised("");
});
on("position", showPosition);
on("input", showInput);
on("notice", showNotice);
on("error", ({ message }) => toast(message));
for (const type of ["pointerdown", "pointermove"]) {
  addEventListener(type, () => {
    touchedAt = performance.now();
    calm();
  });
}
