// The page's own elements, by their data-ui names, and the ways in which a module adds to them.

export const ui = Object.fromEntries(
  [...document.querySelectorAll("[data-ui]")].map((each) => [each.dataset.ui, each]),
);

function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  if (attributes["data-ui"]) ui[attributes["data-ui"]] = made;
  made.append(...children);
  return made;
}

/** Attributes whose names begin with "on" are handlers. Children that are strings stay text. */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** The same for SVG. */
export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** `path` is stroked on a square of 24. */
export function icon(path) {
  return shape("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, shape("path", { d: path }));
}

export function iconButton(label, path, onclick) {
  return element("button", { type: "button", class: "icon", "aria-label": label, title: label, onclick }, icon(path));
}

/** In the footer: among the tools, or with `start` at its far left. */
export function addButton(label, path, onclick, { start = false } = {}) {
  return (start ? ui.start : ui.tools).appendChild(iconButton(label, path, onclick));
}

/** A card over the music. */
export function addPanel(title) {
  const close = () => dialog.close();
  const done = element("button", { class: "pill quiet", onclick: close }, "Done");
  const body = element("div", { class: "panel" });
  const dialog = element(
    "dialog",
    { class: "card", "aria-label": title },
    element("header", {}, element("h2", {}, title), done),
    body,
  );
  dialog.addEventListener("click", ({ target }) => target === dialog && close());
  document.body.append(dialog);
  const open = () => {
    for (const other of document.querySelectorAll("dialog.card[open]")) other.close();
    dialog.showModal();
  };
  return { dialog, body, open, close };
}

export function addSetting(row) {
  return ui.more.appendChild(row);
}

/** Between the music and the footer. It may come and go: the pages then shrink a little, and stay as they are. */
export function addStrip(strip) {
  return ui.strips.appendChild(strip);
}

export function useStyle(href) {
  document.head.append(element("link", { rel: "stylesheet", href }));
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setPressed(button, pressed, label) {
  button.setAttribute("aria-pressed", pressed);
  if (label) setText(button, label);
}
