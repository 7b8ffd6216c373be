// Every take of the piece, by date, and the bin.

import { postJson } from "./link.js";
import { openTake, withdraw } from "./replay.js";
import { on, session } from "./session.js";
import { player } from "./takes-player.js";
import { clock, dayOf, listTakes, timeOf } from "./takes-take.js";
import { addButton, addPanel, element, iconButton, setText } from "./ui.js";

const BIN = "M5 7h14M10 7V4h4v3M7 7l1 13h8l1-13";

const panel = addPanel("Takes");
const button = addButton("Takes", "M4 10v4m4-7v10m4-13v16m4-12v8m4-5v2", showTakes);
const [days, binned] = [element("div", { class: "days" }), element("div", { class: "list" })];
const bin = element("details", { hidden: true }, element("summary", {}, "Bin"), binned);
const remark = element("p", { class: "remark", role: "status", tabindex: -1 });

button.hidden = true;
panel.dialog.classList.add("takes");
panel.body.append(remark, days, bin);

export function showTakes() {
  panel.open();
  fill();
}

async function fill(news = "") {
  try {
    const list = await listTakes();
    const dates = [...new Set(list.takes.map(dayOf))];
    const rows = (date) => list.takes.filter((entry) => dayOf(entry) === date).map((entry) => row(entry, list));
    days.replaceChildren(...dates.flatMap((date) => [element("h3", {}, date), ...rows(date)]));
    binned.replaceChildren(...list.bin.map(binRow));
    bin.hidden = !list.bin.length;
    setText(remark, news || (list.takes.length ? "" : "No take of this piece is kept yet."));
  } catch (error) {
    setText(remark, error.message);
  }
}

function row(entry, list) {
  const length = entry.live ? "recording" : entry.duration_s === null ? "" : clock(entry.duration_s);
  const facts = [entry.unheard ? "piece not heard" : "", length].filter(Boolean).join(" · ");
  const open = () => {
    panel.close();
    openTake(entry, list);
  };
  const label = `${entry.title} ${timeOf(entry)} ${facts}, ${dayOf(entry)}`;
  const attributes = { onclick: open, "aria-label": label, "aria-current": entry.name === player.take?.entry.name && "true" };
  const take = element("button", attributes, element("b", {}, entry.title), ` ${timeOf(entry)} `, element("small", { class: "figure" }, facts));
  const remove = iconButton(`Move ${entry.title} to the bin`, BIN, () => {
    withdraw(entry);
    move("/takes/remove", entry, `The take of ${timeOf(entry)} is in the bin.`);
  });
  return element("div", { class: "list take" }, take, remove);
}

function binRow(entry) {
  const restore = () => move("/takes/restore", entry, `The take of ${timeOf(entry)} is back.`);
  return element("button", { onclick: restore }, `Put back: ${dayOf(entry)}, ${timeOf(entry)}`);
}

async function move(path, { name }, news) {
  await fill(await postJson(path, { piece: session.piece, take: name }).then(() => news, (error) => error.message));
  remark.focus(); // the button that had it is gone
}

on("hello", () => days.replaceChildren());
on("piece", ({ control }) => {
  button.hidden = !control;
  if (panel.dialog.open) fill();
});
