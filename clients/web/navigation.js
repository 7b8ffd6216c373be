// Getting about in the piece: the page number, a slider, and going to a bar, a rehearsal mark or a page.

import { moveTo } from "./controls.js";
import { reader } from "./reader.js";
import { on } from "./session.js";
import { addPanel, element, setText, ui } from "./ui.js";

const panel = addPanel("Go to");
const marks = element("div", { class: "marks", role: "group", "aria-label": "Rehearsal marks" });
const fault = element("p", { class: "remark", role: "status" });
const [barForm, pageForm] = [field("Bar", "text", goToBar), field("Page", "numeric", goToPage)];
panel.body.append(barForm, pageForm, marks, fault);

function field(name, inputmode, go) {
  const input = element("input", { type: "text", inputmode, autocomplete: "off", enterkeyhint: "go", required: true });
  const onsubmit = (event) => {
    event.preventDefault();
    if (go(input.value.trim())) panel.close();
    else setText(fault, `There is no ${name.toLowerCase()} ${input.value.trim()} in this piece.`);
  };
  const button = element("button", { class: "pill quiet", "aria-label": `Go to ${name.toLowerCase()}` }, "Go");
  return element(
    "form",
    { class: "row", onsubmit },
    element("label", { class: "row" }, element("span", {}, name), input),
    button,
  );
}

/** By its number or its rehearsal mark. Where movements count from 1 again, the nearest is meant. */
function goToBar(name) {
  const here = reader.barsShown[0] ?? 0;
  const named = (key) =>
    [...reader.music.bars.keys()].filter((index) => reader.music.bars[index][key].toLowerCase() === name.toLowerCase());
  const [index] = [named("number"), named("mark")].flatMap((found) =>
    found.sort((a, b) => Math.abs(a - here) - Math.abs(b - here)),
  );
  if (name && index !== undefined) show(index);
  return name && index !== undefined;
}

function show(index) {
  reader.turnTo(index);
  moveTo(index);
}

function goToPage(text) {
  const { printed, systems, layout } = reader.music;
  const index = printed
    ? layout.pageOf[systems.findIndex(({ page }) => page.number === Number(text))]
    : Number(text) - 1;
  if (layout.pages[index]) reader.turnToPage(index);
  return Boolean(layout.pages[index]);
}

function open() {
  if (!reader.music) return;
  const button = ({ mark, number }, index) => {
    const onclick = () => {
      panel.close();
      show(index);
    };
    return mark ? [element("button", { class: "pill quiet", title: `Bar ${number}`, onclick }, mark)] : [];
  };
  marks.replaceChildren(...reader.music.bars.flatMap(button));
  marks.hidden = !marks.children.length;
  for (const form of [barForm, pageForm]) form.reset();
  setText(fault, "");
  panel.open();
  if (matchMedia("(hover: hover)").matches) barForm.elements[0].focus(); // a touch keyboard would hide the marks
}

ui.page.onclick = open;
ui.slider.oninput = () => reader.turnToPage(Number(ui.slider.value));
addEventListener("keydown", (event) => {
  if (
    event.key !== "g" ||
    document.querySelector("dialog[open]") ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    event.target.closest("input, select, textarea")
  )
    return;
  event.preventDefault();
  open();
});

let described = "";
on("drawn", () => {
  const { music, turner, barsShown } = reader;
  const label = music.label(turner.index);
  const numbers = [Math.min(...barsShown), Math.max(...barsShown)].map((index) => music.bars[index]?.number);
  const description = `Page ${label.replace("/", "of")}${barsShown.length ? `, bars ${numbers.join(" to ")}` : ""}`;
  if (description + music.layout.pages.length === described) return;
  described = description + music.layout.pages.length;
  setText(ui.page, label);
  ui.page.setAttribute("aria-label", `${label}: go to a bar, mark or page`);
  ui.stand.setAttribute("aria-label", `The score. ${description}`);
  Object.assign(ui.slider, {
    max: music.layout.pages.length - 1,
    value: turner.index,
    hidden: music.layout.pages.length < 2,
  });
  ui.slider.setAttribute("aria-valuetext", description);
  ui.slider.style.setProperty("--share", turner.index / ui.slider.max || 0);
});
