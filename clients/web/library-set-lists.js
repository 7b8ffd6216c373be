// Set lists: filled by dragging pieces onto them, and put in order by a handle that takes fingers and arrow keys.

import { matching } from "./library-pieces.js";
import { button, change, count, field, form, library, open, remove, say, showSheet } from "./library-state.js";
import { element, iconButton } from "./ui.js";

export const PIECE = "application/x-leggio-piece";
const MOST_OFFERED = 60; // pieces in the chooser; a search finds the others
const STEPS = { ArrowUp: -1, ArrowDown: 1 };

let saving = Promise.resolve();

/** Shown at once, and saved in order: keys may come faster than answers. */
function save(setList, pieces) {
  const current = () => library.listing.setLists.find(({ file }) => file === setList.file) ?? setList;
  setList.pieces = current().pieces = pieces;
  library.redraw();
  library.saving++;
  library.drawn = "";
  saving = saving.then(async () => {
    library.saving--;
    await change("set-list", { file: setList.file, pieces });
  });
  return saving;
}

export function addToSetList(setList, file) {
  say(`${library.pieces.get(file).title} is now in ${setList.title}.`);
  return save(setList, [...setList.pieces, file]);
}

/** Makes the set list's button take the pieces that are dragged onto it. */
export function setListLink(link, setList) {
  const takes = (event) => event.dataTransfer.types.includes(PIECE) && (event.preventDefault(), true);
  link.ondragenter = link.ondragover = (event) => void link.classList.toggle("dropping", takes(event));
  link.ondragleave = () => link.classList.remove("dropping");
  link.ondrop = (event) => void (takes(event) && addToSetList(setList, event.dataTransfer.getData(PIECE)));
  return link;
}

export function newSetList(show) {
  askName("New set list", "", async (title) => show((await change("set-list", { title, pieces: [] })) ?? ""));
}

function askName(heading, name, given) {
  const { row, input } = field("Name", name, { required: true, maxlength: 100 });
  const submit = () => (sheet.close(), given(input.value));
  const sheet = showSheet(heading, form(submit, row, element("button", { class: "pill" }, "Save")));
}

export function showSetList(content, setList, show) {
  const { file, title, pieces } = setList;
  const rename = () =>
    askName("Rename", title, async (title) => show((await change("set-list", { file, title, pieces })) ?? file));
  const begin = button("Begin", () => open({ setList: file, at: 0 }, begin), { class: "pill", hidden: !pieces.length });
  const hint = pieces.length
    ? "Leggio moves on when you begin the next piece."
    : "Choose Add pieces, or drag pieces onto this set list's name.";
  content.replaceChildren(
    element(
      "div",
      { class: "heading" },
      element("h2", {}, title),
      element("span", { class: "remark" }, count(pieces.length, "piece")),
      begin,
    ),
    element("ol", { class: "rows" }, ...pieces.map((_, at) => row(setList, at))),
    element(
      "div",
      { class: "buttons" },
      button("Add pieces", () => choosePieces(setList), { "data-key": "add" }),
      button("Rename", rename, { "data-key": "rename" }),
      button("Move to the bin", () => remove(setList), { "data-key": "bin it" }),
    ),
    element("p", { class: "remark" }, hint),
  );
}

function row(setList, at) {
  const { file, pieces } = setList;
  const { title, composer } = library.pieces.get(pieces[at]) ?? { title: pieces[at], composer: "Not in the library" };
  const move = (to) => {
    if (to === at || to < 0 || to >= pieces.length) return;
    save(setList, pieces.toSpliced(at, 1).toSpliced(to, 0, pieces[at]));
    document.querySelector(`.library [data-key="handle ${to}"]`).focus();
    say(`${title} is now number ${to + 1} of ${pieces.length}.`);
  };
  const handle = iconButton(`Move ${title} with the arrow keys, or drag`, "M5 9h14M5 15h14");
  handle.classList.add("handle");
  handle.dataset.key = `handle ${at}`;
  handle.onkeydown = (event) =>
    event.key in STEPS ? (event.preventDefault(), move(at + STEPS[event.key])) : undefined;
  handle.onpointerdown = (event) => drag(event, at, move);
  const out = iconButton(`Take ${title} out`, "m7 7 10 10M17 7 7 17", () => save(setList, pieces.toSpliced(at, 1)));
  out.dataset.key = `out ${at}`;
  const name = element(
    "button",
    { class: "open", "data-key": `row ${at}`, onclick: () => open({ setList: file, at }, name) },
    element("span", {}, title),
  );
  return element(
    "li",
    { "data-piece": pieces[at] },
    handle,
    element("div", { class: "words" }, name, element("p", {}, composer)),
    out,
  );
}

function drag(down, at, move) {
  const handle = down.currentTarget;
  const rows = [...handle.closest("ol").children];
  const height = rows[at].offsetHeight;
  let to = at;
  handle.setPointerCapture(down.pointerId);
  rows[at].classList.add("lifted");
  handle.onpointermove = ({ clientY }) => {
    const moved = Math.max(-at * height, Math.min(clientY - down.clientY, (rows.length - 1 - at) * height));
    to = at + Math.round(moved / height);
    for (const [other, each] of rows.entries()) {
      const passed = Math.min(at, to) <= other && other <= Math.max(at, to);
      each.style.translate = `0 ${other === at ? moved : passed ? Math.sign(at - to) * height : 0}px`;
    }
  };
  handle.onpointerup = handle.onpointercancel = ({ type }) => {
    handle.onpointermove = handle.onpointerup = handle.onpointercancel = null;
    rows[at].classList.remove("lifted");
    for (const each of rows) each.style.translate = "";
    if (type === "pointerup") move(to);
  };
}

function choosePieces(setList) {
  const choices = element("div", { class: "choices" });
  const toggle = (file, wanted) =>
    save(setList, wanted ? [...setList.pieces, file] : setList.pieces.filter((each) => each !== file));
  const choice = ({ file, title, composer }) =>
    element(
      "label",
      {},
      element("input", {
        type: "checkbox",
        checked: setList.pieces.includes(file),
        onchange: ({ target }) => toggle(file, target.checked),
      }),
      element("span", {}, title, element("span", { class: "remark" }, composer)),
    );
  const fill = () => choices.replaceChildren(...matching(search.value).slice(0, MOST_OFFERED).map(choice));
  const search = element("input", {
    type: "search",
    placeholder: "Title or composer",
    "aria-label": "Search",
    oninput: fill,
  });
  fill();
  showSheet("Add pieces", search, choices);
}
