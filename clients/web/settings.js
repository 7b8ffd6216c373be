// What each player chooses for their own screen. It is kept in the browser.

import { ui } from "./ui.js";

const KEY = "leggio-1";
const dark = matchMedia("(prefers-color-scheme: dark)");

export const settings = {
  zoom: 1,
  turning: "half",
  light: "notes",
  paper: "auto",
  pages: "auto", // of a PDF
  crop: "no",
  part: "", // a name, so that it holds through a set list
  leads: { half: 4, whole: 1.5, scroll: 4 }, // seconds; a whole turn takes the last bar away, so it comes later
  ...stored(),
  get lead() {
    return this.leads[this.turning];
  },
};

function stored() {
  try {
    return JSON.parse(localStorage.getItem(KEY));
  } catch {
    return null; // storage is switched off
  }
}

function apply() {
  const fields = ui.settings.elements;
  for (const name of ["zoom", "turning", "lead", "light", "paper", "pages", "crop"])
    fields[name].value = settings[name];
  ui.zoomValue.value = `${Math.round(100 * settings.zoom)}%`;
  ui.leadValue.value = `${settings.lead} s`;
  document.documentElement.dataset.paper =
    settings.paper === "auto" ? (dark.matches ? "dark" : "light") : settings.paper;
  Object.assign(document.body.dataset, { light: settings.light, turning: settings.turning });
}

export function choose(name, value) {
  if (name === "lead") settings.leads[settings.turning] = Number(value);
  else settings[name] = name === "zoom" ? Number(value) : value;
  apply();
  try {
    localStorage.setItem(KEY, JSON.stringify(settings));
  } catch {
    // The choice then lasts until the page is closed.
  }
}

ui.settings.oninput = ({ target }) => target.name in settings && choose(target.name, target.value);
ui.settings.onsubmit = (event) => event.preventDefault();
ui.done.onclick = () => ui.dialog.close();
ui.menu.onclick = () => ui.dialog.showModal();
ui.dialog.addEventListener("click", ({ target }) => target === ui.dialog && ui.dialog.close());
dark.onchange = apply;
apply();
