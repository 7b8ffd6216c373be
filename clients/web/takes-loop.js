// Choosing the bars to hear again and again: by tapping the first and the last, or from two menus.

import { on } from "./session.js";
import { toast } from "./status.js";
import { player } from "./takes-player.js";
import { numberOf } from "./takes-take.js";
import { element, setPressed } from "./ui.js";

const BARS = 4; // in a new loop

const menu = (label) => element("select", { "aria-label": label, onchange: ({ target }) => choose(target) });
const [from, to] = [menu("Loop from bar"), menu("Loop to bar")];
const range = element("span", { class: "range", hidden: true }, from, "–", to);
const button = element("button", { class: "pill quiet", "aria-pressed": "false", onclick: toggle }, "Loop");
let tapped = null; // the first of two taps
let listed = null; // the take whose bars are in the menus

export const loopControls = element("span", { class: "loop" }, button, range);

/** Two taps give a loop's first and last bar, in either order. */
export function tapLoop(index) {
  loop(Math.min(index, tapped ?? index), Math.max(index, tapped ?? index));
  tapped = tapped === null ? index : null;
}

function toggle() {
  tapped = null;
  if (player.loop) return player.setLoop(null);
  const { index, attempt } = player.bar;
  loop(index, Math.min(index + BARS - 1, Math.max(...attempt.bars.map((bar) => bar.index))));
  toast("Tap the first and the last bar of the passage.");
}

function choose(changed) {
  const [first, last] = [Number(from.value), Number(to.value)];
  if (changed === from) loop(first, Math.max(first, last));
  else loop(Math.min(first, last), last);
}

function loop(first, last) {
  const start = player.setLoop({ from: first, to: last });
  if (start) player.playBar(start);
}

on("take", () => {
  const { take, loop, bar } = player;
  loopControls.hidden = !bar;
  range.hidden = !loop;
  setPressed(button, Boolean(loop));
  if (!loop) return;
  if (listed !== take) {
    const indices = [...new Set(take.bars.map(({ index }) => index))].sort((a, b) => a - b);
    for (const each of [from, to]) each.replaceChildren(...indices.map((index) => new Option(numberOf(index), index)));
    listed = take;
  }
  if (from.value !== String(loop.from)) from.value = loop.from;
  if (to.value !== String(loop.to)) to.value = loop.to;
});
