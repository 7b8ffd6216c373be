// Joins the server's messages to the reader, and the controls in the settings to the server.

import { fetchJson, token } from "./link.js";
import { reader } from "./reader.js";
import { on, send, session } from "./session.js";
import { choose, settings } from "./settings.js";
import { setText, ui } from "./ui.js";

const CONFIRM_MS = 4000; // for which a tapped bar is offered

let open = null; // { piece, title, revision } of the music on the stand
let located = false; // whether a position has come since the last hello
let wasReset = false;
let offerTimer = 0;

on("hello", ({ piece, title }) => {
  if (open && (open.piece !== piece || open.title !== title)) reader.clear();
  else reader.rest({ home: false });
  wasReset = session.state !== "offline"; // a server that is back finds the page where it was
  located = false;
  ui.move.hidden = ui.untrusted.hidden = true;
});

on("piece", (about) => {
  const before = open;
  open = { piece: session.piece, title: about.title, revision: about.revision };
  if (before && !session.hello && (before.piece !== open.piece || before.title !== open.title)) reader.clear();
  if (wasReset && !located && before?.revision === open.revision) reader.rest({ home: true });
  wasReset = false;
  fillSettings(about);
  if (before?.revision !== open.revision || !reader.music) setMusic();
});

on("position", (position) => {
  reader.show(position, { placed: session.state !== "following" || !located });
  if (session.state === "finished") reader.rest({ home: false });
  located = true;
});

on("state", ({ state }) => {
  if (state === "finished") reader.rest({ home: false });
  setText(ui.pause, state === "paused" ? "Resume" : "Pause");
});

// Safari lets one go on to a page whose certificate it does not trust, and then refuses its WebSocket.
on("closed", async () => {
  const answer = open ? null : await fetchJson("/piece.json").catch(() => null);
  ui.untrusted.hidden = Boolean(open) || !answer?.certificate;
});

function fillSettings(about) {
  setText(ui.title, about.title);
  document.title = `${about.title} · Leggio`;
  ui.piece.replaceChildren(...about.pieces.map((title, index) => new Option(`${index + 1}. ${title}`, index + 1)));
  ui.piece.value = session.piece;
  ui.part.replaceChildren(new Option("All parts", ""), ...partNames().map((name) => new Option(name, name)));
  ui.part.value = partNames().includes(settings.part) ? settings.part : "";
  ui.pieceRow.hidden = about.pieces.length < 2 || !about.control;
  ui.partRow.hidden = about.parts.length < 2 || about.printed;
  ui.zoomRow.hidden = about.printed;
  ui.pagesRow.hidden = ui.cropRow.hidden = !about.printed;
  ui.commands.hidden = !about.control;
  ui.watching.hidden = about.control;
  ui.expired.hidden = about.control || !token;
  ui.trust.hidden = !about.certificate;
}

function partNames() {
  const { parts } = session.about;
  const shared = (name) => parts.indexOf(name) !== parts.lastIndexOf(name);
  return parts.map((name, index) => (shared(name) ? `${name} (${index + 1})` : name));
}

function setMusic() {
  if (open) reader.set({ ...open, part: partNames().indexOf(settings.part) + 1 });
}

/** A stray tap must not drop or repeat cues, so while following, and in a concert, a move is only offered. */
export function moveTo(index) {
  if (!session.about.control) return;
  const measure = reader.music.bars[index].number;
  const move = () => {
    ui.move.hidden = true;
    send({ type: "goto", measure, bar: index + 1 });
  };
  if (!session.about.concert && !["following", "searching"].includes(session.state)) return move();
  setText(ui.move, `Go to bar ${measure}`);
  Object.assign(ui.move, { hidden: false, onclick: move });
  clearTimeout(offerTimer);
  offerTimer = setTimeout(() => (ui.move.hidden = true), CONFIRM_MS);
}

reader.onTap(moveTo);
ui.pause.onclick = () => send({ type: session.state === "paused" ? "resume" : "pause" });
ui.reset.onclick = () => {
  send({ type: "reset" });
  ui.dialog.close();
};
ui.piece.onchange = () => send({ type: "piece", piece: Number(ui.piece.value) });
ui.part.onchange = () => {
  choose("part", ui.part.value);
  setMusic();
};
ui.settings.onchange = ({ target }) => ["zoom", "turning", "pages", "crop"].includes(target.name) && setMusic();
