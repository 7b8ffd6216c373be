// Touches, keys and pedals: which of them turn the page, and which choose a bar.

import { ui } from "./ui.js";

const SWIPE_PX = 50;
const EDGE = 0.12; // of the screen's width on each side, where a tap turns the page,
const MAX_EDGE_PX = 110; // but narrower than a bar
const PRESSED = "button, summary, a, [type=radio], [type=checkbox]";
const KEYS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };

/** `turn` gets 1 or -1, `claim` may keep any tap, and `tap` gets the others if they are away from the edges. */
export function watchGestures({ turn, claim, tap }) {
  ui.back.onclick = () => turn(-1);
  ui.forward.onclick = () => turn(1);

  let down = null;
  ui.sheet.onpointerdown = (event) => {
    down = event.isPrimary && event.button === 0 && !event.target.closest("a") ? event : null; // two fingers zoom
  };
  ui.sheet.onpointercancel = () => (down = null);
  ui.sheet.onpointerup = (up) => {
    if (up.pointerId !== down?.pointerId) return;
    const [across, along] = [up.clientX - down.clientX, up.clientY - down.clientY];
    const swipe = Math.abs(across) > Math.abs(along) ? across : along;
    const edge = Math.min(EDGE * innerWidth, MAX_EDGE_PX);
    down = null;
    if (Math.abs(swipe) > SWIPE_PX) turn(-Math.sign(swipe));
    else if (claim(up)) return;
    else if (up.clientX < edge) turn(-1);
    else if (up.clientX > innerWidth - edge) turn(1);
    else tap(up);
  };

  addEventListener("keydown", (event) => {
    if (!turnsPage(event)) return;
    event.preventDefault();
    if (!event.repeat) turn(KEYS[event.key]); // a foot may rest on the pedal
  });
  addEventListener("keyup", (event) => turnsPage(event) && event.preventDefault()); // Firefox presses a button now

  // A control that was touched gives up the focus, or the pedal's next key would go to it.
  addEventListener("click", ({ target, detail }) => detail && target.closest(PRESSED)?.blur());
  addEventListener("pointerup", ({ target }) => target.type === "range" && setTimeout(() => target.blur()));
}

/** A pedal's keys never press a button; Enter does that. Only a field that needs such a key keeps it. */
function turnsPage({ key, target, altKey, ctrlKey, metaKey }) {
  const field = target.closest?.("input, select, textarea");
  const fieldNeedsIt = field && !(key === " " && field.type === "range");
  const covered = document.querySelector("dialog[open]:not(.card)"); // by another view, such as the library
  return key in KEYS && !fieldNeedsIt && !covered && !(altKey || ctrlKey || metaKey);
}
