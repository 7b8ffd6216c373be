// Scores and recordings come in by dropping or choosing files.

import { button, count, library, refresh, say, showSheet } from "./library-state.js";
import { address } from "./link.js";
import { toast } from "./status.js";
import { element } from "./ui.js";

const SOUND = /\.(wav|w64|rf64|flac|mp3|m4a|aac|ogg|oga|opus|aiff?|caf|wma|webm|mp4|mov|mkv)$/i;
const isRecording = (file) => (/^(audio|video)\//.test(file.type) ? !isScore(file) : SOUND.test(file.name));
const isScore = (file) => library.listing.suffixes.some((suffix) => file.name.toLowerCase().endsWith(suffix));
const tell = (sentence) => (library.listed ? say : toast)(sentence);

/** It names no kinds of file: an iPad would grey out those that it does not know, such as MusicXML. */
export function fileButton(label, chosen, { multiple = false, quiet = false } = {}) {
  const input = element("input", { type: "file", multiple });
  input.onchange = () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) chosen(files);
  };
  return element("label", { class: `pill file${quiet ? " quiet" : ""}` }, label, input);
}

/** On the list, and on the music too. A recording belongs to the piece that it is dropped on. */
export function watchDrops(list) {
  let marked = null;
  const mark = (target) => {
    marked?.classList.remove("dropping");
    (marked = target)?.classList.add("dropping");
  };
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const sound = [...event.dataTransfer.items].some(({ type }) => /^(audio|video)\/(?!.*mid)/.test(type));
    mark((sound && event.target.closest?.("[data-piece]")) || list);
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || mark(null));
  addEventListener("drop", async (event) => {
    mark(null);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const piece = library.listed ? event.target.closest?.("[data-piece]")?.dataset.piece : library.now.file;
    addFiles(await dropped(event.dataTransfer), piece);
  });
}

/** Of a folder, the scores in it. */
async function dropped({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry?.());
  if (!entries.some((entry) => entry?.isDirectory)) return [...files];
  const found = [];
  for (const entry of entries.filter(Boolean)) await gather(entry, found);
  return found.filter(isScore);
}

async function gather(entry, found) {
  if (entry.name.startsWith(".") || entry.name.startsWith("leggio-")) return;
  if (entry.isFile) return found.push(await new Promise((done, failed) => entry.file(done, failed)));
  const reader = entry.createReader();
  for (let some; (some = await new Promise((done, failed) => reader.readEntries(done, failed))).length;) {
    for (const each of some) await gather(each, found);
  }
}

export async function addFiles(files, piece) {
  if (!library.listing) await refresh();
  const [scores, faults] = [files.filter((file) => !isRecording(file)), []];
  let added = 0;
  for (const [done, file] of scores.entries()) {
    const words = scores.length > 1 ? `Adding ${done + 1} of ${scores.length}: ${file.name}` : `Adding ${file.name}`;
    try {
      if (!isScore(file))
        faults.push(`${file.name} is not a score; add a PDF, a picture, MusicXML, MIDI, MEI, kern or ABC.`);
      else if ((await upload("scores", file, {}, library.listing.limits.score, words)).new) added++;
      else faults.push(`${file.name} is in the library already.`);
    } catch (error) {
      faults.push(error.message);
    }
  }
  await refresh();
  const outcome = added ? [`${count(added, "piece")} added.`] : [];
  if (faults.length > 2)
    showSheet("Not added", element("ul", { tabindex: 0 }, ...faults.map((fault) => element("li", {}, fault))));
  if (scores.length) tell([...outcome, ...(faults.length > 2 ? [] : faults)].join(" "));
  for (const file of files.filter(isRecording)) {
    const owner = piece ?? (await askForPiece(file));
    if (owner) await addRecording(file, owner);
  }
}

export async function addRecording(file, piece) {
  try {
    await upload("recordings", file, { file: piece }, library.listing.limits.recording, `Adding ${file.name}`);
    say("");
    await library.showMusic();
    toast(`Aligning ${file.name} note by note. It can then be replayed and exported here.`);
  } catch (error) {
    tell(error.message);
  }
}

function askForPiece(file) {
  const pieces = library.listing.pieces.toSorted((one, other) => one.title.localeCompare(other.title));
  if (!pieces.length) return tell(`${file.name} is a recording; add its score first.`);
  const choice = element(
    "select",
    { "aria-label": "Piece" },
    ...pieces.map((each) => new Option(each.title, each.file)),
  );
  return new Promise((answer) => {
    const align = button("Align", () => (answer(choice.value), sheet.close()), { class: "pill" });
    const sheet = showSheet(
      "Which piece is it?",
      element("p", { class: "remark" }, file.name),
      element("div", { class: "row" }, choice, align),
    );
    sheet.addEventListener("close", () => answer(null));
  });
}

/** Not with fetch, which cannot tell how much has been sent. */
function upload(kind, file, query, limit, words) {
  return new Promise((done, failed) => {
    const refuse = (sentence) => failed(new Error(sentence));
    if (file.size > limit)
      return refuse(`${file.name} is too large; the limit is ${(limit / 1e6).toLocaleString("en")} MB.`);
    const request = new XMLHttpRequest();
    request.open("POST", address(`/library/${kind}`, { ...query, name: file.name }));
    request.upload.onprogress = ({ loaded, total }) =>
      tell(loaded < total ? `${words}, ${Math.floor((10 * loaded) / total) * 10} %` : `${words}…`);
    request.onerror = () => refuse(`${file.name} could not be sent; check that Leggio is running.`);
    request.onload = () => (request.status === 200 ? done(JSON.parse(request.response)) : refuse(request.response));
    tell(`${words}…`);
    request.send(file);
  });
}
