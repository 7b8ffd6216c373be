// What was odd in the score: said above the music until the playing begins, and kept in the settings.

import { on, session } from "./session.js";
import { addPanel, addSetting, element, iconButton, setText, ui } from "./ui.js";

const panel = addPanel("Warnings");
const list = panel.body.appendChild(element("ul"));
const first = element("span");
const more = element("button", { class: "link", onclick: panel.open });
const dismiss = () => (banner.hidden = true);
const banner = element(
  "p",
  { class: "banner", "data-ui": "warnings", role: "status", hidden: true },
  first,
  more,
  iconButton("Dismiss", "m7 7 10 10M17 7 7 17", dismiss),
);
const setting = addSetting(
  element("button", { type: "button", class: "pill quiet", hidden: true, onclick: panel.open }),
);
ui.banners.append(banner);

let told = "";

on("piece", ({ title, warnings }) => {
  setting.hidden = !warnings.length;
  if (told === (told = JSON.stringify([title, warnings]))) return;
  list.replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  setText(setting, `Warnings (${warnings.length})`);
  setText(first, warnings[0] ?? "");
  setText(more, `${warnings.length - 1} more`);
  more.hidden = warnings.length < 2;
  banner.hidden = !warnings.length || session.state === "following";
});
on("state", ({ state }) => state === "following" && dismiss());
