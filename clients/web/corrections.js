// Shows the bars and jumps that were read from a PDF, and lets the player put them right: touch a bar, then say what.

import { fetchJson, postJson } from "./link.js";
import { inUnits } from "./printed.js";
import { reader } from "./reader.js";
import { emit, on, session } from "./session.js";
import { toast } from "./status.js";
import { addSetting, addStrip, element, setText, shape, ui, useStyle } from "./ui.js";

const NEAR = 45; // a touch this close to a bar line, in 0.1 mm, means that line
const JUMPS = {
  repeat: "repeat",
  "da capo": "D.C.",
  "dal segno": "D.S.",
  coda: "to coda",
  fine: "fine",
  ending: "skip",
};

let chosen = null; // { bar, x }: a bar as it was read, and the place that was touched, as a share of the page
let leaving = null; // "jump" or "cut", while its target is being chosen
let count = 0; // of corrections so far
let busy = false;

useStyle("corrections.css");
const button = (label, onclick) => element("button", { type: "button", class: "pill quiet", onclick }, label);
const hint = element("p", { role: "status" });
const number = element("input", { type: "number", min: 0, max: 99999, required: true, "aria-label": "Bar number" });
const onsubmit = (event) => {
  event.preventDefault();
  correct({ kind: "number", at: middleOf(chosen.bar), number: number.valueAsNumber });
};
const actions = {
  add: button("Add bar line", () => correct({ kind: "add_barline", at: { ...middleOf(chosen.bar), x: chosen.x } })),
  remove: button("Remove bar line", () =>
    correct({ kind: "remove_barline", at: { ...middleOf(chosen.bar), x: chosen.line } }),
  ),
  number: element("form", { onsubmit }, number, element("button", { class: "pill quiet" }, "Set number")),
  jump: button("Jump to…", () => show(chosen, "jump")),
  cut: button("Cut to…", () => show(chosen, "cut")),
  unjump: button("Remove jump", () => correct({ kind: "remove_jump", at: middleOf(chosen.bar) })),
  cancel: button("Cancel", () => show(null)),
  undo: button("Undo", () => correct({ kind: "undo" })),
};
const tools = element(
  "div",
  {},
  ...Object.values(actions),
  button("Done", () => open(false)),
);
const strip = addStrip(
  element("section", { class: "strip corrections", "aria-label": "Corrections", hidden: true }, hint, tools),
);
const setting = addSetting(button("Check the bars", () => open(true)));
setting.hidden = true;

const middleOf = ({ page, left, top, right, bottom }) => ({ page, x: (left + right) / 2, y: (top + bottom) / 2 });
const same = (a, b) => a?.page === b?.page && a?.system === b?.system && a?.left === b?.left;
const numberOf = (box) => reader.music.sheet.printed.find((bar) => same(bar, box))?.number;
const jumpsFrom = (bar) => reader.music.sheet.jumps.filter(({ source }) => same(source, bar));

/** The first bar of a multi-bar rest stands for all. */
function barsOf({ source }) {
  const bars = reader.music.sheet.printed.filter(
    (bar) => bar.page === source.page.number && bar.system === source.number,
  );
  return bars.filter((bar, index) => !same(bar, bars[index - 1]));
}

const redraw = reader.addLayer("reading", (system, layer) => {
  if (strip.hidden || !reader.music.printed) return;
  const { page } = system.source;
  for (const [index, bar] of barsOf(system).entries()) {
    const box = inUnits(bar, page);
    const line = (x, name) => shape("path", { class: name, d: `M${x} ${box.y - 14}v${box.height + 28}` });
    const jumps = jumpsFrom(bar).map(
      ({ kind, target }) => `${JUMPS[kind] ?? "jump"} → ${target ? numberOf(target) : "end"}`,
    );
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or it would go on to press the button that gets the focus
      touch(bar, middleOf(bar).x, bar.right);
    };
    const name = [`Bar ${bar.number}`, ...jumps].join(", ");
    const tint = same(bar, chosen?.bar) ? "chosen" : index % 2 ? "odd" : "";
    layer.append(
      shape("rect", { ...box, class: tint, tabindex: 0, role: "button", "aria-label": name, onkeydown }),
      line(box.x + box.width, "barline"),
      shape("text", { x: box.x + 6, y: box.y - 12, "aria-hidden": "true" }, bar.number),
    );
    if (jumps.length)
      layer.append(
        shape(
          "text",
          { class: "jump", x: box.x + box.width, y: box.y + box.height + 40, "aria-hidden": "true" },
          jumps.join(", "),
        ),
      );
    if (reader.music.sheet.jumps.some(({ target }) => same(target, bar))) layer.append(line(box.x + 5, "landing"));
    if (same(bar, chosen?.bar) && !leaving) layer.append(line((chosen.x ?? chosen.line) * page.units.x, "cursor"));
  }
});

/** `x` is where a bar line might be added, and `line` the one that might be removed. */
function touch(bar, x, line) {
  if (busy) return;
  if (leaving) return correct({ kind: leaving, at: middleOf(chosen.bar), to: middleOf(bar) });
  const byKey = ui.stand.contains(document.activeElement);
  show({ bar, x, line });
  if (byKey) actions.add.focus();
}

function show(choice, leave = null) {
  [chosen, leaving] = [choice, leave];
  const picked = chosen && !leaving && !busy;
  const numbered = picked && !reader.music.sheet.exact; // with an edition, the score file's numbers and repeats rule
  const offered = {
    add: picked && chosen.x,
    remove: picked && chosen.line,
    number: numbered,
    jump: numbered,
    cut: numbered,
    unjump: numbered && jumpsFrom(chosen.bar).length,
    cancel: leaving && !busy,
    undo: !chosen && count && !busy,
  };
  for (const [name, action] of Object.entries(actions)) action.hidden = !offered[name];
  if (chosen) number.value = parseInt(chosen.bar.number);
  const asking = leaving
    ? `Touch the bar that comes after bar ${chosen.bar.number}.`
    : "Touch a bar or a bar line to correct it.";
  setText(hint, busy ? "Reading again…" : picked ? `Bar ${chosen.bar.number}` : asking);
  redraw();
}

async function correct(correction) {
  busy = true;
  show(null);
  await postJson("/corrections.json", { piece: session.piece }, correction).then(counted, (error) =>
    toast(error.message),
  );
  busy = false;
  show(null);
}

function counted(corrections) {
  count = corrections.length;
}

async function open(wanted) {
  if (wanted) emit("mode", "correcting");
  strip.hidden = !wanted;
  ui.sheet.classList.toggle("correcting", wanted);
  show(null);
  if (!wanted) return;
  ui.dialog.close();
  await fetchJson("/corrections.json", { piece: session.piece }).then(counted, (error) => toast(error.message));
  show(chosen, leaving);
}

// Bars reach to the screen's edges, where a tap would turn the page. Swipes, keys and buttons still do.
reader.onTouch((event) => {
  if (strip.hidden) return false;
  const { system, x, y } = reader.stand.locate(event);
  const { units } = system.source.page;
  const bars = barsOf(system).filter((bar) => y > bar.top * units.y - NEAR && y < bar.bottom * units.y + NEAR);
  const [ending] = bars.filter(
    (bar) => Math.abs(bar.right * units.x - x) < Math.min(NEAR, ((bar.right - bar.left) * units.x) / 4),
  );
  const inside = bars.find((bar) => x >= bar.left * units.x && x < bar.right * units.x);
  if (ending && !(leaving && inside)) touch(ending, null, ending.right);
  else if (inside) touch(inside, x / units.x, null);
  return Boolean(ending || inside);
});
addEventListener("keydown", ({ key }) => key === "Escape" && !strip.hidden && (chosen ? show(null) : open(false)));
on("piece", ({ printed, control }) => (setting.hidden = !(printed && control && session.hello)) && open(false));
on("state", ({ state }) => state === "following" && !strip.hidden && open(false));
on("mode", (mode) => mode !== "correcting" && open(false));
