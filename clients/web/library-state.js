// What the library holds, as the server last said, and the ways to change it.

import { fetchJson, postJson } from "./link.js";
import { element } from "./ui.js";

const SAID_MS = 9000;

export const library = {
  now: null, // what is open
  listing: null, // /library/list
  pieces: new Map(), // by file
  drawn: "", // the listing on the screen, as JSON
  listed: false, // whether the list covers the music
  hasQuit: false,
  saving: 0, // changes that wait their turn: until they are made, the server's list is behind this screen's
  showMusic() {},
  redraw() {},
};

export const said = element("div", { class: "said", role: "status" });
let saidTimer = 0;
let asked = 0;
let latest = null;

/** A sentence at the foot of the list, perhaps with a button, as in `{ Undo: () => ... }`. */
export function say(sentence, actions = {}) {
  const press = (action) => () => (say(""), action());
  const buttons = Object.entries(actions).map(([label, action]) =>
    element("button", { class: "link", onclick: press(action) }, label),
  );
  said.replaceChildren(...(sentence ? [element("p", {}, sentence), ...buttons] : []));
  clearTimeout(saidTimer);
  saidTimer = setTimeout(() => said.replaceChildren(), SAID_MS + 50 * sentence.length);
}

/** Done when the screen shows the library as it is now. */
export function refresh() {
  return (latest = load(++asked));
}

async function load(request) {
  const listing = await fetchJson("/library/list").catch(() => null);
  if (request !== asked) return latest;
  if (!listing || library.saving) return;
  const answer = JSON.stringify(listing);
  if (answer !== library.drawn) {
    library.drawn = answer;
    Object.assign(library, { listing, pieces: new Map(listing.pieces.map((piece) => [piece.file, piece])) });
    library.redraw();
  }
  if (!listing.complete) refresh(); // each answer has read more titles
}

/** The server's answer; undefined if it refused, and its sentence has then been shown. */
export async function change(action, fields) {
  try {
    return await postJson(`/library/${action}`, {}, fields);
  } catch (error) {
    say(error.status ? error.message : "Leggio does not answer; start it again.");
  } finally {
    if (action !== "open") await refresh();
  }
}

/** `{ file }`, or `{ setList, at }`. */
export async function open(fields, button) {
  button?.setAttribute("aria-busy", true);
  if (await change("open", fields)) await library.showMusic();
  button?.removeAttribute("aria-busy");
}

export async function remove({ file, title }) {
  const binned = await change("remove", { file });
  if (binned) say(`${title} is in the bin.`, { Undo: () => change("restore", { file: binned }) });
}

export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** A dialog in the middle of the screen, which is gone once it is closed. */
export function showSheet(title, ...children) {
  const close = element("button", { type: "button", class: "pill quiet", onclick: () => sheet.close() }, "Close");
  const sheet = element(
    "dialog",
    { class: "library-sheet", "aria-label": title, onclose: () => sheet.remove() },
    element("header", {}, element("h2", {}, title), close),
    element("div", { class: "panel" }, ...children),
  );
  sheet.onpointerdown = ({ target }) => target === sheet && sheet.close();
  document.body.appendChild(sheet).showModal();
  const text = sheet.querySelector("input[type=text]");
  text?.focus();
  text?.select();
  return sheet;
}

export function field(label, value, attributes = {}) {
  const input = element("input", { type: "text", value, maxlength: 200, autocomplete: "off", ...attributes });
  return { input, row: element("label", { class: "field" }, element("span", {}, label), input) };
}

export function form(submit, ...children) {
  return element("form", { onsubmit: (event) => (event.preventDefault(), submit()) }, ...children);
}

export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", class: "pill quiet", onclick, ...attributes }, label);
}
