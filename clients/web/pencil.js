// Writing on the music, by pen, finger or mouse: the tools, and the layer that shows the marks.

import { anchor, locate } from "./anchors.js";
import { canUndo, edit, marks, newId, undo } from "./marks.js";
import { reader } from "./reader.js";
import { emit, on, session } from "./session.js";
import { addButton, addStrip, element, iconButton, setPressed, shape, ui, useStyle } from "./ui.js";

const MAX_POINTS = 5000;
const STEP = 1.2; // the least distance between a stroke's points, in 0.1 mm
const ERASER = 16; // its radius
const TEXT = 36; // the size of letters
const PEN = "m4 20 1-5L16 4l4 4L9 19zm9.5-13.5 4 4";
const TOOLS = {
  pencil: ["Black pencil", PEN],
  red: ["Red pencil", PEN],
  blue: ["Blue pencil", PEN],
  highlight: ["Highlighter", "m8 12 8-8 5 5-8 8zm0 0-1 4 2 2 4-1m-6-1-3 4h4l1-2"],
  text: ["Text", "M5 8V5h14v3m-7-3v14m-3 0h6"],
  eraser: ["Eraser", "m9 20-5-5L14 5l7 7-8 8zm-1-9 7 7m-2 2h7"],
};

let tool = "red";
let colour = "red"; // of text: that of the last pencil
let hasPen = false; // then a touch is a resting hand
let stroke = null; // { pointerId, system, points, erased }
let typing = null; // { system, point }

useStyle("pencil.css");
const buttons = Object.entries(TOOLS).map(([name, [label, path]]) => {
  const button = iconButton(label, path, (event) => choose(name, event));
  button.dataset.tool = name;
  return button;
});
const undoButton = iconButton("Undo", "M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10h-3", undo);
const done = element("button", { class: "pill quiet", onclick: () => write(false) }, "Done");
const strip = addStrip(
  element("section", { class: "strip pencils", "aria-label": "Pencil", hidden: true }, ...buttons, undoButton, done),
);
const toggle = addButton("Write on the music", PEN, () => write(strip.hidden));
const field = element("input", {
  type: "text",
  class: "typing",
  maxlength: 500,
  "aria-label": "Text to write",
  hidden: true,
});
ui.sheet.append(field);
toggle.hidden = true;

const redraw = reader.addLayer("annotations", (system, layer) => {
  for (const mark of marks()) {
    const points = !stroke?.erased.includes(mark) && locate(reader.music, system, mark);
    if (points) layer.append(drawn(mark, points));
  }
  const samePaper = system.source.page && system.source.page === stroke?.system.source.page;
  if (stroke && tool !== "eraser" && (samePaper || system === stroke.system))
    layer.append(drawn({ colour: tool }, stroke.points));
});

function drawn({ colour, text }, points) {
  if (text) return shape("text", { class: colour, x: points[0][0], y: points[0][1], "font-size": TEXT }, text);
  // Curves from midpoint to midpoint take the corners out of a hand's samples.
  const curves = points
    .slice(1)
    .map(([x, y], index) => `Q${points[index]} ${(points[index][0] + x) / 2},${(points[index][1] + y) / 2}`);
  return shape("path", { class: colour, d: `M${points[0]}${curves.join("")}L${points.at(-1)}` });
}

function write(wanted) {
  if (wanted) emit("mode", "writing");
  strip.hidden = !wanted;
  setPressed(toggle, wanted);
  ui.sheet.classList.toggle("writing", wanted);
  choose(tool);
}

function choose(name, click) {
  tool = name;
  if (["pencil", "red", "blue"].includes(name)) colour = name;
  for (const button of buttons) setPressed(button, button.dataset.tool === tool);
  if (name === "text" && click?.detail === 0) typeAtBar();
}

/** By keyboard there is no tap, so text goes above the lit bar, or the first on the screen. */
function typeAtBar() {
  const bar = ui.stand.querySelector(".playing > .area") ?? ui.stand.querySelector(".area");
  const { x, y } = bar?.getBoundingClientRect() ?? {};
  if (bar) type({ clientX: x + 8, clientY: y + 1 });
}

function type({ clientX, clientY }) {
  const { system, x, y } = reader.stand.locate({ clientX, clientY });
  const frame = ui.sheet.getBoundingClientRect();
  typing = { system, point: [x, y] };
  Object.assign(field, { hidden: false, value: "" });
  Object.assign(field.style, {
    left: `${Math.min(clientX - frame.x, frame.width - 170)}px`,
    top: `${Math.max(clientY - frame.y - 18, 0)}px`,
  });
  field.focus({ preventScroll: true });
}

field.onblur = () => {
  const text = field.value.trim();
  if (typing && text)
    edit({ add: [{ id: newId(), colour, text, ...anchor(reader.music, typing.system, [typing.point]) }] });
  [typing, field.hidden] = [null, true];
};
field.onkeydown = (event) => {
  if (event.key === "Escape") field.value = "";
  if (event.key === "Escape" || (event.key === "Enter" && !event.isComposing)) field.blur();
  event.stopPropagation();
};

/** How far a point is from a stroke, or from the line that a text stands on. */
function distance({ x, y }, points, text) {
  const line = text ? [points[0], [points[0][0] + 0.5 * TEXT * text.length, points[0][1]]] : [points[0], ...points];
  const toSegment = ([x2, y2], index) => {
    const [x1, y1] = line[index];
    const along = Math.min(
      Math.max(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1), 0),
      1,
    );
    return Math.hypot(x1 + along * (x2 - x1) - x, y1 + along * (y2 - y1) - y);
  };
  return Math.min(...line.slice(1).map(toSegment));
}

function extend(event) {
  const { x, y } = stroke.system.locate(event);
  const [lastX, lastY] = stroke.points.at(-1) ?? [Infinity, Infinity];
  if (Math.hypot(x - lastX, y - lastY) >= STEP && stroke.points.length < MAX_POINTS) stroke.points.push([x, y]);
  if (tool !== "eraser") return;
  for (const system of reader.stand.systems) {
    const touches = (mark, points) => points && distance(system.locate(event), points, mark.text) < ERASER;
    stroke.erased.push(
      ...marks().filter((mark) => !stroke.erased.includes(mark) && touches(mark, locate(reader.music, system, mark))),
    );
  }
}

const listeners = {
  pointerdown(event) {
    hasPen ||= event.pointerType === "pen";
    if (stroke || tool === "text" || event.button !== 0 || (hasPen && event.pointerType === "touch")) return;
    stroke = { pointerId: event.pointerId, system: reader.stand.locate(event).system, points: [], erased: [] };
    ui.sheet.setPointerCapture(event.pointerId);
    listeners.pointermove(event);
  },
  pointermove(event) {
    if (event.pointerId !== stroke?.pointerId) return;
    for (const each of [...(event.getCoalescedEvents?.() ?? []), event]) extend(each);
    redraw();
  },
  pointerup({ pointerId }) {
    if (pointerId !== stroke?.pointerId) return;
    const { system, points, erased } = stroke;
    stroke = null;
    if (tool !== "eraser") edit({ add: [{ id: newId(), colour: tool, ...anchor(reader.music, system, points) }] });
    else if (erased.length) edit({ remove: erased });
  },
  pointercancel: (event) => listeners.pointerup(event),
  click: (event) => tool === "text" && type(event),
};
for (const [name, listener] of Object.entries(listeners)) {
  const listen = (event) => {
    // A pen needs no button: it writes as soon as it touches the music, unless someone is playing.
    const penBegins = name === "pointerdown" && event.pointerType === "pen" && session.state !== "following";
    if (strip.hidden && penBegins && !toggle.hidden && !ui.sheet.matches(".correcting")) write(true);
    if (strip.hidden || !reader.music || event.target === field) return;
    event.stopPropagation(); // or it would be a swipe or a tap
    listener(event);
  };
  ui.sheet.addEventListener(name, listen, { capture: true });
}

addEventListener("keydown", (event) => {
  if (strip.hidden || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") write(false);
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo();
});
on("marks", () => {
  undoButton.disabled = !canUndo();
  redraw();
});
on("piece", ({ control }) => (toggle.hidden = !control) && write(false));
on("state", ({ state }) => state === "following" && !stroke && !typing && write(false));
on("mode", (mode) => mode !== "writing" && write(false));
