// What the server has said so far, and a way for each module to hear what it says next.

import { fetchJson, Link } from "./link.js";

const RETRY_MS = 1000;

export const session = {
  piece: 1, // its number in the set list
  hello: null, // null until the piece has been read
  about: null, // /piece.json
  state: "offline",
};

const handlers = new Map();
let link = null;
let asked = 0;
let reading = null; // the piece whose pages are shown while the server reads them

/** `type` is that of a message, or of news within the page, such as "piece" when `session.about` is fresh. */
export function on(type, handler) {
  handlers.set(type, [...(handlers.get(type) ?? []), handler]);
}

export function emit(type, message) {
  for (const handler of handlers.get(type) ?? []) {
    try {
      handler(message);
    } catch (error) {
      reportError(error); // one module's fault must not stop the pages from turning
    }
  }
}

/** Whether it went out. */
export function send(message) {
  return link?.send(message) ?? false;
}

export function connect() {
  link = new Link(emit);
}

async function describe() {
  const request = ++asked;
  const about = await fetchJson("/piece.json", { piece: session.piece }).catch(() => null);
  if (request !== asked) return;
  if (about) emit("piece", (session.about = about));
  else setTimeout(() => request === asked && describe(), RETRY_MS);
}

on("hello", (hello) => {
  Object.assign(session, { hello, piece: hello.piece });
  reading = null;
  describe();
});
on("input", (input) => {
  if (!input.reading || reading === (input.piece ?? 1)) return;
  reading = input.piece ?? 1;
  Object.assign(session, { hello: null, piece: reading });
  describe();
});
on("refined", describe);
on("state", ({ state }) => (session.state = state));
on("closed", () => (session.state = "offline"));
