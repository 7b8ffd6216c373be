// With a library, the page opens on its list. The list covers the music, so a microphone carries on into the piece.

import { fetchJson } from "./link.js";
import { on, send, session } from "./session.js";
import { addButton, addSetting, element, setText, ui } from "./ui.js";

const MUSIC = "#music"; // in the address while the piece is shown: Back leads to the list, and a reload stays
const PARTS = ["view", "state", "pieces", "adding", "set-lists", "tablets", "microphone"]; // fetched side by side
const SHELF = "M5 4v16M10 4v16M14.5 5.5l4.5 14";

let now = null; // /library/now; null if this is no library
let view = null; // library-view.js, once it is needed
let asked = 0;
let answered = 0;
let greeted = false; // whether the hello that every new connection gets has come
let wasFollowing = true; // what was under way when the page opened takes no one from the list

const back = addButton("Library", SHELF, () => (location.hash = ""), { start: true });
const step = (label, piece) =>
  element(
    "button",
    { type: "button", class: "pill quiet", onclick: () => (send({ type: "piece", piece }), ui.dialog.close()) },
    label,
  );
const steps = [step("Previous piece", "previous"), step("Next piece", "next")].map(addSetting);
for (const each of [back, ...steps]) each.hidden = true;

async function ask() {
  const request = ++asked;
  const answer = await fetchJson("/library/now").catch(() => now);
  if (answer?.control) view ??= (await Promise.all(PARTS.map((part) => import(`./library-${part}.js`))))[0];
  if (request < answered) return;
  [now, answered] = [answer, request];
  back.hidden = !now?.control;
  steps[0].hidden = !(now?.setList?.at > 0);
  steps[1].hidden = !(now?.setList?.at + 1 < now?.setList?.length);
  if (now && !now.file) setText(ui.placeholder, "No piece is open yet.");
  show();
}

function show() {
  const listed = now?.control && !(now.file && location.hash === MUSIC);
  view?.update(now, { listed, showMusic });
  if (now?.title) setText(ui.title, now.title);
  if (now) document.title = `${listed || !now.title ? "Library" : now.title} · Leggio`;
}

function showMusic() {
  location.hash = MUSIC;
  return ask();
}

/** Someone has begun to play, or has opened a piece on another screen. */
function follow() {
  if (now?.control && !view.isBusy()) showMusic();
  else if (now) ask();
}

on("opened", () => {
  greeted = false;
  ask();
});
on("input", () => (greeted = true));
on("hello", () => greeted && follow());
on("state", ({ state }) => {
  if (state === "following" && !wasFollowing && greeted && location.hash !== MUSIC) follow();
  wasFollowing = state === "following" || state === "searching";
});
on("piece", () => now && (session.hello ? show() : ask()));
on("changed", ({ what }) => what === "library" && ask());
addEventListener("hashchange", show);
ask();
