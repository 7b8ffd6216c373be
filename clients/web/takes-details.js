// The open take in words: its attempts, the marks of the present one, and its bars. All are buttons that play.

import { on } from "./session.js";
import { marksOf, showMarks, sign } from "./takes-marks.js";
import { player } from "./takes-player.js";
import { barsOf, clock, numberOf } from "./takes-take.js";
import { addPanel, element, shape } from "./ui.js";

const RUN_UP_S = 1.5; // a mark is heard from this long before it

const panel = addPanel("Attempts");
const [passages, marks, bars] = [element("div", { class: "passages" }), element("div", { class: "list" }), element("div", { class: "chips" })];
const [heading, remark] = [element("h3"), element("p", { class: "remark" })];
const toggle = element("input", { type: "checkbox", checked: true, onchange: () => showMarks(toggle.checked) });
let filled = {};

panel.dialog.classList.add("takes");
panel.body.append(
  ...[passages, heading, marks, remark],
  element("details", {}, element("summary", {}, "Bar by bar"), bars),
  element("label", { class: "row" }, toggle, "Show tempo and marks on the score"),
);

export function showDetails() {
  panel.open();
  filled = {};
  fill();
}

/** As in "3 times · ♩ = 60 → 84". */
export function summary(attempts) {
  const [first, last] = [attempts[0].bpm, attempts.at(-1).bpm];
  return attempts.length > 1 ? `${attempts.length} times · ♩ = ${first} → ${last}` : `♩ = ${first}`;
}

/** At the bar that is heard, if it has that, so that attempts can be compared. */
export function playAttempt(attempt) {
  const wanted = player.loop?.from ?? (player.playing && attempt !== player.bar.attempt ? player.bar.index : null);
  player.playBar(attempt.bars.find(({ index }) => index === wanted) ?? attempt.bars[0]);
}

function passageOf(attempts) {
  const button = (attempt, index) => {
    const label = `Attempt ${index + 1}, ♩ = ${attempt.bpm}, ${barsOf([attempt]).toLowerCase()}, at ${clock(attempt.bars[0].start_s)}`;
    const attributes = { class: "pill quiet figure", "aria-label": label, title: label, onclick: () => playAttempt(attempt) };
    return Object.assign(element("button", attributes, `♩ = ${attempt.bpm}`), { attempt });
  };
  const title = element("p", {}, element("b", {}, barsOf(attempts)), attempts.length > 1 ? ` · ${attempts.length} times` : " · once");
  return element("div", { role: "group", "aria-label": barsOf(attempts) }, title, element("div", { class: "chips" }, ...attempts.map(button)));
}

function markOf({ kind, index, words, t }) {
  const legend = shape("svg", { viewBox: "-17 -17 34 34", class: "take-marks", "aria-hidden": "true" }, sign(kind));
  return element("button", { onclick: () => player.play(t - RUN_UP_S) }, legend, `Bar ${numberOf(index)}: ${words}`);
}

function barOf(bar) {
  const pace = element("small", {}, ` ♩ = ${Math.round(bar.bpm)}`);
  return element("button", { class: "pill quiet figure", onclick: () => player.playBar(bar) }, `Bar ${numberOf(bar.index)}`, pace);
}

function remarkOn(take, count) {
  if (take.problem) return take.problem;
  if (!take.judged) return "The notes were read from the page and may have been misread, so none is called missed or wrong.";
  if (!take.mistakes) return "Listening for missed and wrong notes…";
  return `${count ? "" : "Nothing to point out. "}Only clear mistakes are marked; there may be others.`;
}

/** Only what has changed is made anew, so that the focus stays where it is. */
function fill() {
  const { take, bar } = player;
  if (!bar) return panel.close();
  if (!panel.dialog.open) return;
  const { attempt } = bar;
  if (filled.take !== take) passages.replaceChildren(...take.passages.map(passageOf));
  if (filled.attempt !== attempt) bars.replaceChildren(...attempt.bars.map(barOf));
  if (filled.attempt !== attempt || filled.mistakes !== take.mistakes) marks.replaceChildren(...marksOf(take, attempt).map(markOf));
  for (const button of passages.querySelectorAll("button")) button.setAttribute("aria-pressed", button.attempt === attempt);
  heading.textContent = `This attempt: ${barsOf([attempt]).toLowerCase()}`;
  remark.textContent = remarkOn(take, marks.children.length);
  filled = { take, attempt, mistakes: take.mistakes };
}

on("take", fill);
