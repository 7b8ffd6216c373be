// The music on the screen: draws the systems that the turner chose, lights notes and bars, and keeps layers over them.

import { columnOf } from "./layout.js";
import { element, shape } from "./ui.js";

const MARGIN = 26; // around a bar's staves, in 0.1 mm
const SLACK = 1e-3; // quarters

export class Stand {
  #element;
  #music = null;
  #drawn = new Map(); // index of a system: what layers are told of it, with its `slot` and `overlay`
  #layers = new Map(); // name: the function that draws it
  #sounding = new Set();
  #position = null;

  constructor(element) {
    this.#element = element;
  }

  /** Systems that stay as they are, while more of the piece arrives, are not drawn again. */
  setMusic(music) {
    this.#music = music;
    this.#keep((index, drawn) => music?.systems[index] === drawn.source);
  }

  addLayer(name, draw) {
    this.#layers.set(name, draw);
    const redraw = () => this.#drawn.forEach((system) => this.#drawLayer(name, system));
    redraw();
    return redraw;
  }

  /** The system nearest to a pointer, and the pointer's place in that system's units. */
  locate({ clientX, clientY }) {
    const distance = ({ slot }) => {
      const { left, right, top, bottom } = slot.getBoundingClientRect();
      return Math.hypot(Math.max(left - clientX, clientX - right, 0), Math.max(top - clientY, clientY - bottom, 0));
    };
    const [system] = [...this.#drawn.values()].sort((a, b) => distance(a) - distance(b));
    return system ? { system, ...system.locate({ clientX, clientY }) } : null;
  }

  get systems() {
    return [...this.#drawn].sort(([a], [b]) => a - b).map(([, system]) => system);
  }

  /** The index of the bar under a click, or null. */
  barAt(event) {
    const { system, x, y } = this.locate(event) ?? {};
    const holds = (box) =>
      x >= box.x && x <= box.x + box.width && Math.abs(y - box.y - box.height / 2) <= box.height / 2 + MARGIN;
    return [...(system?.bars ?? [])].find(([, box]) => holds(box))?.[0] ?? null;
  }

  /** Notes stay lit for as long as they are written, unless `exact` says that these are all that sound. */
  light(position, { exact = false } = {}) {
    const holds = ({ start, end } = {}) => start <= position.quarter + SLACK && position.quarter < end - SLACK;
    const held = position && !exact ? [...this.#sounding].filter((id) => holds(this.#music?.notes.get(id))) : [];
    this.#sounding = new Set([...held, ...(position?.notes ?? [])]);
    this.#position = position;
  }

  draw({ shown, target }) {
    this.#keep((index) => shown.some(({ system }) => system === index));
    shown.forEach((place, order) => {
      const { slot } = this.#drawn.get(place.system) ?? this.#add(place.system);
      const [column, above] = [columnOf(place), shown[order - 1]];
      const shares = {
        left: this.#music.layout.centres[column],
        top: place.from - column,
        height: place.to - place.from,
      };
      for (const [name, share] of Object.entries(shares)) slot.style[name] = `${100 * share}%`;
      slot.classList.toggle(
        "divided",
        Boolean(above) && columnOf(above) === column && above.system !== place.system - 1,
      );
    });
    const heads = [...this.#sounding].flatMap((id) => [id, ...(this.#music.notes.get(id)?.tied ?? [])]);
    this.#mark(
      "lit",
      heads.map((id) => `g[id="${CSS.escape(id)}"]`),
    );
    this.#mark("playing", this.#position ? [`[data-bar="${this.#position.bar - 1}"]`] : []);
    this.#mark("target", [`[data-bar="${target}"]`]);
  }

  #keep(wanted) {
    for (const [index, system] of this.#drawn) {
      if (wanted(index, system)) continue;
      this.#drawn.delete(index);
      system.slot.remove();
    }
  }

  #mark(name, selectors) {
    const wanted = new Set(selectors.length ? this.#element.querySelectorAll(selectors.join()) : []);
    for (const element of this.#element.querySelectorAll(`.${name}`)) {
      if (!wanted.delete(element)) element.classList.remove(name);
    }
    for (const element of wanted) element.classList.add(name);
  }

  #add(index) {
    const music = this.#music;
    const source = music.systems[index];
    const { x = 0, y = 0, width, height } = source;
    const slot = element("div", { class: music.printed ? "slot printed" : "slot" });
    slot.style.aspectRatio = width / height;
    this.#element.append(slot);
    const { bars, note, behind } = music.draw(source, slot);
    for (const [bar, box] of bars) {
      behind(bar, shape("rect", { ...box, y: box.y - MARGIN, height: box.height + 2 * MARGIN, rx: 9, class: "area" }));
    }
    const overlay = slot.appendChild(shape("svg", { class: "overlay", viewBox: `${x} ${y} ${width} ${height}` }));
    let frame = null; // stays right for a stroke that outlasts its page
    const locate = ({ clientX, clientY }) => {
      if (slot.isConnected) frame = slot.getBoundingClientRect();
      return {
        x: x + ((clientX - frame.x) * width) / frame.width,
        y: y + ((clientY - frame.y) * height) / frame.height,
      };
    };
    const system = {
      source,
      slot,
      overlay,
      bars,
      note,
      locate,
      x: (bar, quarter) => across(music, system, bar, quarter),
    };
    this.#drawn.set(index, system);
    for (const name of this.#layers.keys()) this.#drawLayer(name, system);
    return system;
  }

  #drawLayer(name, system) {
    const layer = ((system.layers ??= {})[name] ??= system.overlay.appendChild(shape("g", { class: name })));
    layer.replaceChildren();
    try {
      this.#layers.get(name)(system, layer);
    } catch (error) {
      reportError(error); // the music must be shown all the same
    }
  }
}

/** Where a position lies in a bar, between the notes around it. */
function across(music, system, index, quarter) {
  const [bar, box] = [music.bars[index], system.bars.get(index)];
  const heads = bar.notes.map((note) => [note.start, system.note(note.id)]).filter(([, head]) => head);
  const known = heads.map(([start, head]) => [start, head.x + head.width / 2]);
  const [from, left] = known.findLast(([start]) => start <= quarter + SLACK) ?? [bar.quarter, box.x];
  const [to, right] = known.find(([start]) => start > quarter + SLACK) ?? [bar.quarter + bar.length, box.x + box.width];
  return left + (right - left) * Math.min(Math.max((quarter - from) / (to - from || 1), 0), 1);
}
