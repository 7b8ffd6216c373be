// The strip under the music, which is quiet unless the microphone is dead.

import { setText, ui } from "./ui.js";

const QUIET_DB = -64; // where the meter starts
const DEAD_DB = -110; // no working microphone is this quiet
const DEAD_MS = 2000;
const TOAST_MS = 6000;
const FAULTS = ["zeros", "lost"];
const REMEDIES = ["sound", "reopened"];

let heardAt = performance.now();
let fault = ""; // the server's words for what is wrong with its input
let toastTimer = 0;

export function showState(state) {
  document.body.dataset.state = state;
  setText(ui.state, state === "offline" ? "Reconnecting" : state[0].toUpperCase() + state.slice(1));
  setText(ui.pause, state === "paused" ? "Resume" : "Pause");
  if (state !== "following") setText(ui.tempo, "");
  if (state === "offline") showInput({ source: "none", db: null });
}

export function showPosition(position) {
  setText(ui.bar, position ? `bar ${position.measure}` : "");
  if (document.body.dataset.state === "following" && position) setText(ui.tempo, `♩ = ${Math.round(position.bpm)}`);
}

export function showInput({ source, db, ready = true }) {
  ui.preparing.hidden = ready;
  ui.meter.style.setProperty("--level", db === null ? 0 : Math.max(0, 1 - db / QUIET_DB));
  const needed = source === "microphone" || (source === "browser" && document.body.dataset.state !== "finished");
  if (!needed || (db !== null && db > DEAD_DB)) heardAt = performance.now();
  const dead = performance.now() - heardAt > DEAD_MS;
  const alarm = dead ? fault || "No sound is coming from the microphone." : source === "midi" ? fault : "";
  setText(ui.alarm, alarm);
  ui.alarm.hidden = !alarm;
}

export function showNotice({ kind, message }) {
  if (kind === "refining" && document.body.dataset.state !== "finished") return;
  if (FAULTS.includes(kind)) fault = message;
  else if (kind !== "source") toast(message);
  if (REMEDIES.includes(kind)) fault = "";
}

export function toast(text) {
  setText(ui.toast, text);
  ui.toast.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (ui.toast.hidden = true), TOAST_MS + 30 * text.length);
}
