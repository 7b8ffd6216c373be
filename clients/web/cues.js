// The cues on the music, and a strip with the next one, which an operator can fire, skip or hold.

import { reader } from "./reader.js";
import { on, send, session } from "./session.js";
import { addStrip, element, setPressed, setText, shape, useStyle } from "./ui.js";

const ABOVE = 34; // a cue's name stands this far over the staff

let cues = []; // without rehearsal marks, which the music shows already
let next = null;

const action = (label, style) =>
  element(
    "button",
    { type: "button", class: style, onclick: () => send({ type: "cue", action: label.toLowerCase() }) },
    label,
  );
const [hold, skip, fire] = [action("Hold", "pill quiet"), action("Skip", "pill quiet"), action("Fire", "pill")];
const name = element("strong", { "data-ui": "next-cue" });
const place = element("span", { class: "figure" });
const strip = element("section", { class: "strip cue-desk", "aria-label": "Next cue", hidden: true }, name, place);
strip.append(hold, skip, fire);
useStyle("cues.css");
addStrip(strip);

const isSame = (a, b) => a?.name === b?.name && a?.quarter === b?.quarter;

const redraw = reader.addLayer("cues", (system, layer) => {
  for (const cue of cues) {
    const box = system.bars.get(cue.bar - 1);
    if (!box) continue;
    const [x, y] = [system.x(cue.bar - 1, cue.quarter), box.y - ABOVE];
    const pointer = shape("path", { d: `M${x - 10} ${y - 18}h20l-10 20z` });
    const label = shape("text", { x: x + 16, y }, cue.name);
    layer.append(shape("g", { class: isSame(cue, next) && "next" }, pointer, label));
  }
});

function refresh() {
  const bars = reader.music?.bars ?? [];
  cues = (session.about?.cues ?? []).filter((cue) => bars[cue.bar - 1] && bars[cue.bar - 1].mark !== cue.name);
  strip.hidden = !cues.length;
  setText(name, next?.name ?? "No more cues");
  setText(place, next ? (next.held ? "held" : `bar ${bars[next.bar - 1]?.number ?? ""}`) : "");
  setPressed(hold, Boolean(next?.held));
  for (const button of [hold, skip, fire]) button.hidden = !session.about?.control || !next;
  redraw();
}

on("piece", refresh);
on("music", refresh);
on("input", ({ cue = null }) => {
  if (isSame(cue, next) && cue?.held === next?.held) return;
  next = cue;
  refresh();
});
