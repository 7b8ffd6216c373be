// The pieces as cards: searching, sorting, thumbnails, and each piece's details.

import { addRecording, fileButton } from "./library-adding.js";
import { addToSetList, PIECE } from "./library-set-lists.js";
import { button, change, count, field, form, library, open, remove, showSheet } from "./library-state.js";
import { address } from "./link.js";
import { element, iconButton } from "./ui.js";

const AT_ONCE = 2; // thumbnails: a browser has six connections, and opening a piece must not wait for one
const FIRST_CARDS = 40; // a screenful, which is shown before the others are made
const DOTS = "M5 12h.01M12 12h.01M19 12h.01";
const { compare } = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
const surname = ({ composer }) =>
  composer
    .replace(/\(.*|\d.*/, "")
    .split(",")[0]
    .trim()
    .split(/[\s.]/)
    .at(-1) || "\uffff";
const ORDERS = {
  Title: (one, other) => compare(one.title, other.title),
  Composer: (one, other) => compare(surname(one), surname(other)) || compare(one.title, other.title),
  Newest: (one, other) => other.added - one.added,
};

const cards = new Map(); // by file: { facts, card }
const wanted = new Set(); // pictures on the screen that are not yet asked for
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) wanted[isIntersecting ? "add" : "delete"](target);
  loadPictures();
});
let loading = 0;

const order = element(
  "select",
  { "aria-label": "Sort by", "data-key": "order", onchange: () => library.redraw() },
  ...Object.keys(ORDERS).map((name) => new Option(name)),
);
const found = element("span", { class: "remark", role: "status" });
const heading = element("div", { class: "heading" }, element("h2", {}, "All pieces"), found, order);
const grid = element("ul", { class: "cards" });

/** In any order, with or without accents. */
export function matching(query) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain(query).split(/\s+/);
  const fits = (text) => words.every((word) => text.includes(word));
  return library.listing.pieces
    .filter((each) => fits(plain(`${each.title} ${each.composer} ${each.file.replace(/\.\w+$/, "")}`)))
    .sort(ORDERS[order.value]);
}

export function showPieces(content, query) {
  if (!library.pieces.size) return content.replaceChildren(welcome());
  const matches = matching(query);
  const inTwoGoes = !cards.size && matches.length > FIRST_CARDS;
  const shown = (inTwoGoes ? matches.slice(0, FIRST_CARDS) : matches).map(cardOf);
  if (inTwoGoes) requestAnimationFrame(() => setTimeout(library.redraw));
  found.textContent = matches.length ? count(matches.length, "piece") : "Nothing matches.";
  if (shown.length !== grid.children.length || shown.some((card, at) => card !== grid.children[at]))
    grid.replaceChildren(...shown);
  if (content.firstChild !== heading) content.replaceChildren(heading, grid);
}

function welcome() {
  const { folder, limits } = library.listing;
  return element(
    "div",
    { class: "welcome" },
    element("img", { src: "icon.svg", alt: "" }),
    element("h2", {}, "Your music goes here"),
    element(
      "p",
      {},
      "Drop PDFs, MusicXML or MIDI files on this page, or choose Add music. Then just play: Leggio finds the piece and turns its pages.",
    ),
    button("Try the demo", () => change("demo", {}), { class: "pill" }),
    element(
      "p",
      { class: "remark" },
      `Up to ${limits.score / 1e6} MB a score. They are kept as plain files in ${folder}.`,
    ),
  );
}

function cardOf(piece) {
  const facts = JSON.stringify(piece);
  if (cards.get(piece.file)?.facts !== facts) cards.set(piece.file, { facts, card: newCard(piece) });
  return cards.get(piece.file).card;
}

function newCard(piece) {
  const { file, title, composer, fault } = piece;
  const picture = element("div", { class: "picture", "data-file": file });
  const more = iconButton("Details", DOTS, () => showDetails(piece));
  more.setAttribute("aria-description", title);
  more.dataset.key = `details ${file}`;
  const name = element(
    "button",
    { class: "open", "data-key": `open ${file}`, title: file, onclick: () => open({ file }, name) },
    element("span", {}, title),
  );
  const under = element("p", { class: fault ? "fault" : "" }, fault ? "Its music cannot be read" : composer);
  watcher.observe(picture);
  const dragged = ({ dataTransfer }) => dataTransfer.setData(PIECE, file);
  return element(
    "li",
    { "data-piece": file, draggable: "true", ondragstart: dragged },
    picture,
    element("div", { class: "words" }, name, under),
    more,
  );
}

function loadPictures() {
  for (const picture of wanted) {
    if (loading >= AT_ONCE) return;
    wanted.delete(picture);
    watcher.unobserve(picture);
    loading++;
    loadPicture(picture)
      .catch(() => {})
      .finally(() => (loading--, loadPictures()));
  }
}

async function loadPicture(picture) {
  const response = await fetch(address("/library/thumbnail", { file: picture.dataset.file }));
  if (response.status !== 200) return;
  const blob = await response.blob();
  picture.append(
    element("img", { src: URL.createObjectURL(blob), alt: "", class: blob.type === "image/png" && "printed" }),
  );
}

function showDetails(piece) {
  const [title, composer] = [field("Title", piece.title), field("Composer", piece.composer)];
  const then = (action) => (value) => (sheet.close(), action(value));
  const save = then(() =>
    change("edit", { file: piece.file, title: title.input.value, composer: composer.input.value }),
  );
  const { setLists } = library.listing;
  const lists = element("select", { "aria-label": "Set list" }, ...setLists.map((each) => new Option(each.title)));
  const sheet = showSheet(
    "Details",
    form(save, title.row, composer.row, element("button", { class: "pill" }, "Save")),
    element("p", { class: "remark" }, piece.fault ?? piece.file),
    element(
      "div",
      { class: "row", hidden: !setLists.length },
      lists,
      button(
        "Add to set list",
        then(() => addToSetList(setLists[lists.selectedIndex], piece.file)),
      ),
    ),
    element(
      "div",
      { class: "commands" },
      fileButton(
        "Align a recording",
        then(([file]) => addRecording(file, piece.file)),
        { quiet: true },
      ),
      button(
        "Move to the bin",
        then(() => remove(piece)),
      ),
    ),
  );
}
