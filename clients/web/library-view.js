// The list's frame: search, the shelves at the side, and the bin.

import { addFiles, fileButton, watchDrops } from "./library-adding.js";
import { listening, microphone, showDevices } from "./library-microphone.js";
import { showPieces } from "./library-pieces.js";
import { newSetList, setListLink, showSetList } from "./library-set-lists.js";
import { button, change, library, refresh, said, say } from "./library-state.js";
import { showTablets } from "./library-tablets.js";
import { on } from "./session.js";
import { element, ui, useStyle } from "./ui.js";

const REFRESH_MS = 5000; // files may also be copied into the folder

let shelf = ""; // "" is all pieces, "bin" the bin, and anything else a set list's file
let typedAt = -Infinity;

const search = element("input", {
  type: "search",
  placeholder: "Title or composer",
  "aria-label": "Search",
  oninput: () => choose(""),
});
const resume = button("Back to the music", () => library.showMusic(), { class: "pill quiet resume" });
const shelves = element("nav", { "aria-label": "Shelves" });
const content = element("section", { class: "content", "aria-label": "Contents" });
const tablets = button("Tablets", showTablets);
const quit = button("Quit", async () => {
  if (!confirm("Quit Leggio? It stops listening, and tablets lose the music.")) return;
  library.hasQuit = (await change("quit", {})) !== undefined;
});
const dialog = element(
  "dialog",
  { class: "library", "aria-label": "Library", tabindex: -1, onkeydown: pressed },
  // The heading takes the focus first: the search field would bring up a tablet's keyboard.
  element(
    "div",
    { class: "top" },
    element("h1", { tabindex: -1 }, "Leggio"),
    search,
    fileButton("Add music", addFiles, { multiple: true }),
  ),
  element("div", { class: "middle" }, shelves, content),
  element(
    "div",
    { class: "bottom" },
    said,
    listening,
    element("div", { class: "buttons" }, resume, microphone, tablets, quit),
  ),
);

useStyle("library.css");
document.body.append(dialog);
watchDrops(dialog);
library.redraw = redraw;
setInterval(() => dialog.open && !document.hidden && !library.hasQuit && refresh(), REFRESH_MS);
search.addEventListener("input", () => (typedAt = performance.now()));
dialog.oncancel = (event) => (event.preventDefault(), library.now.file && library.showMusic());
dialog.onclose = () => library.listed && !dialog.open && dialog.showModal(); // a second Escape cannot be refused
// The page's own sentences would lie behind the list.
new MutationObserver(() => dialog.open && !location.hash && say(ui.toast.textContent)).observe(ui.toast, {
  childList: true,
});

export function update(now, { listed, showMusic }) {
  const opening = listed && !dialog.open;
  Object.assign(library, { now, listed, showMusic });
  tablets.hidden = quit.hidden = !now?.atComputer;
  microphone.hidden = !now?.listens;
  resume.hidden = !now?.file;
  if (opening) dialog.showModal();
  if (!listed) (dialog.close(), say(""));
  if (listed ? opening : !library.listing) refresh();
}

/** Whether it would be rude to take the list away. */
export function isBusy() {
  return Boolean(document.querySelector(".library-sheet")) || (dialog.open && performance.now() - typedAt < 3000);
}

function choose(chosen) {
  shelf = chosen;
  if (chosen) search.value = "";
  redraw();
  content.scrollTop = 0;
}

function redraw() {
  if (!library.listing) return;
  const { pieces, setLists, bin } = library.listing;
  const setList = setLists.find(({ file }) => file === shelf);
  if (!setList && !(shelf === "bin" && bin.length)) shelf = "";
  const focused = dialog.contains(document.activeElement) && document.activeElement.dataset.key;
  const link = (file, title, number) =>
    element(
      "button",
      { "aria-current": file === shelf && "true", "data-key": `shelf ${file}`, onclick: () => choose(file) },
      element("span", {}, title),
      element("span", { class: "figure", "aria-hidden": "true" }, number.toLocaleString("en")),
    );
  shelves.replaceChildren(
    link("", "All pieces", pieces.length),
    element("h2", {}, "Set lists"),
    ...setLists.map((each) => setListLink(link(each.file, each.title, each.pieces.length), each)),
    element("button", { class: "new", "data-key": "new", onclick: () => newSetList(choose) }, "New set list"),
    ...(bin.length ? [link("bin", "Bin", bin.length)] : []),
  );
  showDevices();
  if (setList) showSetList(content, setList, choose);
  else if (shelf === "bin") showBin(bin);
  else showPieces(content, search.value);
  if (focused) (dialog.querySelector(`[data-key="${CSS.escape(focused)}"]`) ?? dialog).focus();
}

function showBin(bin) {
  const row = ({ file, title }) =>
    element(
      "li",
      {},
      element("span", { class: "name" }, title),
      button("Put back", () => change("restore", { file }), { "aria-label": `Put back ${title}`, "data-key": file }),
    );
  content.replaceChildren(
    element("div", { class: "heading" }, element("h2", {}, "Bin")),
    element(
      "p",
      { class: "remark" },
      `Leggio deletes nothing. To empty the bin, delete the folder leggio-bin in ${library.listing.folder}.`,
    ),
    element("ul", { class: "rows" }, ...bin.map(row)),
  );
}

function pressed(event) {
  const typing = event.target.matches("input, select");
  if (event.key === "/" && !typing) search.focus();
  else if (event.key === "Enter" && event.target === search) content.querySelector(".open")?.click();
  else return;
  event.preventDefault();
}

on("changed", ({ what }) => what === "library" && dialog.open && refresh());
