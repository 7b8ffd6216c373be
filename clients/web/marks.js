// A piece's pencil marks: those that the server keeps, with this screen's edits that have not reached it yet.

import { fetchJson, postJson } from "./link.js";
import { emit, on, session } from "./session.js";
import { toast } from "./status.js";

const RETRY_MS = 2000;

let saved = [];
let unsent = []; // { piece, add, remove }, with whole marks in both lists
let done = []; // this screen's edits, for undo
let opened = "";
let asked = 0;

export function marks() {
  const apply = (marks, { add, remove }) => [
    ...marks.filter(({ id }) => ![...add, ...remove].some((mark) => mark.id === id)),
    ...add,
  ];
  return unsent.filter(({ piece }) => piece === session.piece).reduce(apply, saved);
}

export function edit({ add = [], remove = [] }) {
  done.push({ add, remove });
  submit({ add, remove });
}

export const canUndo = () => done.length > 0;

export function undo() {
  const last = done.pop();
  if (last) submit({ add: last.remove, remove: last.add });
}

/** Not crypto.randomUUID, which a page on plain HTTP lacks. */
export function newId() {
  return [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");
}

async function submit(change) {
  const sending = unsent.length > 0;
  unsent.push({ piece: session.piece, ...change });
  emit("marks");
  while (!sending && unsent.length) {
    const { piece, add, remove } = unsent[0];
    try {
      const after = await postJson("/annotations.json", { piece }, { add, remove: remove.map(({ id }) => id) });
      if (piece === session.piece) [saved] = [after, asked++];
    } catch (error) {
      if (!error.status) {
        await new Promise((wake) => setTimeout(wake, RETRY_MS)); // the network is down: the mark stays and waits
        continue;
      }
      toast(error.message);
    }
    unsent.shift();
    if (!unsent.length) load(); // another screen may have written meanwhile
    emit("marks");
  }
}

async function load() {
  const request = ++asked;
  const answer = await fetchJson("/annotations.json", { piece: session.piece }).catch((error) => {
    if (error.status) toast(error.message);
  });
  if (!answer || request !== asked) return;
  saved = answer;
  emit("marks");
}

on("piece", ({ title }) => {
  if (opened !== (opened = `${session.piece} ${title}`)) [saved, done] = [[], []];
  emit("marks");
  load();
});
on("changed", ({ piece, what }) => piece === session.piece && what === "annotations" && !unsent.length && load());
document.addEventListener("visibilitychange", () => !document.hidden && session.about && load()); // it may have slept
