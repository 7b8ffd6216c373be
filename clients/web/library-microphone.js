// The foot of the list: which microphone listens, its level, and what Leggio makes of it.

import { button, change, count, library } from "./library-state.js";
import { microphoneIsOn, useMicrophone } from "./microphone.js";
import { on } from "./session.js";
import { element, icon, setPressed, setText } from "./ui.js";

const QUIET_DB = -64;
const DEAD_DB = -110;
const SOURCES = {
  microphone: "the computer's microphone",
  browser: "a browser's microphone",
  midi: "MIDI",
  file: "a recording",
};
const RESCAN = "\n"; // no device's name

const level = element(
  "span",
  { class: "meter", role: "meter", "aria-label": "Microphone level", "aria-valuenow": 0 },
  element("span"),
);
const hearing = element("span", { class: "hearing" });
const trust = element("a", { href: "trust.html", hidden: true }, "Trust this computer");
export const microphone = button("Microphone", () => useMicrophone(!microphoneIsOn()), {
  title: "Listen with this device's microphone",
});
const devices = element("select", { "aria-label": "The computer's microphone", hidden: true, onchange: chooseDevice });
export const listening = element(
  "div",
  { class: "ear" },
  icon("M12 3a3 3 0 0 0-3 3v5a3 3 0 0 0 6 0V6a3 3 0 0 0-3-3M6 11a6 6 0 0 0 12 0M12 17v4"),
  level,
  devices,
  hearing,
  trust,
);

export function showDevices() {
  const { microphones } = library.listing;
  devices.hidden = !microphones;
  if (!microphones) return;
  const names = new Set([...microphones.names, microphones.chosen].filter(Boolean));
  devices.replaceChildren(
    new Option("Usual microphone", ""),
    ...[...names].map((name) => new Option(name, name)),
    new Option("Look for new ones", RESCAN),
  );
  devices.value = microphones.chosen;
}

/** The computer notices new devices only when it opens one, so looking for them is choosing the same again. */
async function chooseDevice() {
  await change("microphone", { name: devices.value === RESCAN ? library.listing.microphones.chosen : devices.value });
  showDevices();
}

on("input", ({ source, db, ready }) => {
  if (!library.listed) return;
  const share = db === null ? 0 : Math.max(0, 1 - db / QUIET_DB);
  level.style.setProperty("--level", share);
  level.setAttribute("aria-valuenow", Math.round(100 * share));
  setPressed(microphone, microphoneIsOn());
  const unread = library.listing?.unread;
  if (source === "none") setText(hearing, "Turn the microphone on, and just play.");
  else if (db !== null && db < DEAD_DB && source === "microphone")
    setText(hearing, "No sound is coming from the microphone.");
  else if (!ready) setText(hearing, "Getting ready to listen…");
  else if (unread) setText(hearing, `Listening, and still reading ${count(unread, "piece")}.`);
  else setText(hearing, library.pieces.size ? "Just play: Leggio finds the piece." : "Listening.");
  hearing.title = source in SOURCES ? `Listening to ${SOURCES[source]}` : "";
});
on("closed", () => {
  level.style.setProperty("--level", 0);
  const ended = "Leggio has ended. You can close this page.";
  setText(hearing, library.hasQuit ? ended : "Leggio does not answer. Reconnecting…");
  // Safari shows a page whose certificate it does not trust, and then refuses its WebSocket.
  trust.hidden = location.protocol !== "https:" || library.hasQuit;
});
on("opened", () => ([library.hasQuit, trust.hidden] = [false, true]));
