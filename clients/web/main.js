// Joins the server's messages to the reader, the status strip, the microphone and the replay.

import { fetchJson, Link, token } from "./link.js";
import { Microphone } from "./microphone.js";
import { Reader } from "./reader.js";
import { Replay } from "./replay.js";
import "./screen.js";
import { choose, settings } from "./settings.js";
import { keepInStep } from "./sound.js";
import { showInput, showNotice, showPosition, showState, toast } from "./status.js";
import { setPressed, setText, ui } from "./ui.js";

const RETRY_MS = 1000;
const CONFIRM_MS = 4000; // for which a tapped bar is offered

let hello = null;
let about = null; // /piece.json
let state = "offline";
let located = false; // whether a position has come since the last hello
let offerTimer = 0;

const reader = new Reader(tapped);
const replay = new Replay(reader);
const link = new Link({
  opened: () => microphone.announce(),
  closed() {
    showState((state = "offline"));
    keepInStep(null);
    if (!hello) suspectCertificate();
  },
  hello: begin,
  state: changed,
  position(position) {
    reader.show(position, { placed: state !== "following" || !located });
    if (state === "finished") reader.rest({ home: false });
    located = true;
    showPosition(position);
  },
  input(input) {
    showInput(input);
    keepInStep(input.source === "file" && about?.control ? input.t : null);
    const unheard = input.source === "none" || !ui.alarm.hidden;
    ui.invite.hidden = !(unheard && about?.control && about.listens && !microphone.on);
  },
  notice(notice) {
    if (notice.kind === "replaced") useMicrophone(false);
    showNotice(notice);
  },
  refined: () => describe().then(offerReplay),
  error: ({ message }) => toast(message),
});
const microphone = new Microphone(link, (sentence) => {
  toast(sentence);
  useMicrophone(false);
});

async function begin(message) {
  const same = hello && ["piece", "title", "measures"].every((key) => hello[key] === message[key]);
  [hello, located] = [message, false];
  if (!same) reader.clear();
  else reader.rest({ home: state !== "offline" }); // after a reset; a server that is back finds the page where it was
  showPosition(null);
  replay.withdraw();
  ui.move.hidden = ui.untrusted.hidden = true;
  setText(ui.title, hello.title);
  document.title = `${hello.title} · Leggio`;
  while (hello === message && !(await describe())) await new Promise((wake) => setTimeout(wake, RETRY_MS));
  if (hello !== message) return;
  engrave();
  offerReplay();
}

function changed(message) {
  showState((state = message.state));
  if (state === "following") replay.withdraw();
  if (state === "finished") reader.rest({ home: false });
}

/** Fetch what the server says of this piece, and fill the settings with it. Whether that worked. */
async function describe() {
  const asked = hello;
  const answer = await fetchJson("/piece.json", { piece: asked.piece }).catch(() => null);
  if (!answer || asked !== hello) return false;
  about = answer;
  ui.piece.replaceChildren(...about.pieces.map((title, index) => new Option(`${index + 1}. ${title}`, index + 1)));
  ui.piece.value = hello.piece;
  ui.part.replaceChildren(new Option("All parts", ""), ...partNames().map((name) => new Option(name, name)));
  ui.part.value = partNames().includes(settings.part) ? settings.part : "";
  ui.pieceRow.hidden = about.pieces.length < 2 || !about.control;
  ui.partRow.hidden = about.parts.length < 2;
  ui.commands.hidden = !about.control;
  ui.watching.hidden = about.control;
  ui.expired.hidden = about.control || !token;
  ui.trust.hidden = !about.certificate;
  ui.microphone.hidden = !about.listens;
  if (!about.control || !about.listens) useMicrophone(false);
  return true;
}

/** Safari lets one go on to a page whose certificate it does not trust, and then refuses its WebSocket. */
async function suspectCertificate() {
  const answer = await fetchJson("/piece.json").catch(() => null);
  ui.untrusted.hidden = Boolean(hello) || !answer?.certificate;
}

function partNames() {
  const shared = (name) => about.parts.indexOf(name) !== about.parts.lastIndexOf(name);
  return about.parts.map((name, index) => (shared(name) ? `${name} (${index + 1})` : name));
}

function engrave() {
  if (about) reader.engrave({ piece: hello.piece, part: partNames().indexOf(settings.part) + 1 });
}

function offerReplay() {
  if (!about?.exports || !about.control || (state === "following" && !about.sound)) return;
  replay.offer(hello.piece, about.exports).catch((error) => toast(error.message));
}

function tapped(index) {
  if (replay.playing || (about.sound && !ui.replay.hidden)) replay.goTo(index);
  else if (about.control) moveTo(index);
}

/** A stray tap must not drop or repeat cues, so in the middle of the music, and in a concert, a move is only offered. */
function moveTo(index) {
  const measure = reader.music.bars[index].number;
  const move = () => {
    ui.move.hidden = true;
    link.send({ type: "goto", measure, bar: index + 1 });
  };
  if (!about.concert && state !== "following" && state !== "searching") return move();
  setText(ui.move, `Go to bar ${measure}`);
  Object.assign(ui.move, { hidden: false, onclick: move });
  clearTimeout(offerTimer);
  offerTimer = setTimeout(() => (ui.move.hidden = true), CONFIRM_MS);
}

async function useMicrophone(on) {
  if (on) await microphone.start().catch((error) => toast(error.message));
  else microphone.stop();
  setPressed(ui.microphone, microphone.on);
}

ui.invite.onclick = ui.microphone.onclick = () => {
  ui.dialog.close();
  useMicrophone(!microphone.on);
};
ui.pause.onclick = () => link.send({ type: state === "paused" ? "resume" : "pause" });
ui.reset.onclick = () => {
  link.send({ type: "reset" });
  ui.dialog.close();
};
ui.piece.onchange = () => link.send({ type: "piece", piece: Number(ui.piece.value) });
ui.part.onchange = () => {
  choose("part", ui.part.value);
  engrave();
};
ui.settings.elements.zoom.onchange = engrave;
