// The pictures of a PDF's pages. Those near the open one are fetched ahead, so that no turn waits for the network.

import { address } from "./link.js";

const KEPT = 32; // pages: about 50 MB of scans
const BUSY = 503;
const RETRY_MS = 2000;

export class Pictures {
  #query = null;
  #loaded = new Map(); // page number: { image, width }
  #waiting = []; // { image, number } on the screen
  #wanted = []; // page numbers, the most urgent first
  #busy = false;

  /** `width` is in the screen's own pixels. A picture that is too small is shown until a sharper one has come. */
  use({ piece, file, width }) {
    if (file !== this.#query?.file) this.#forget([]);
    this.#query = { piece, file, width };
  }

  /** `numbers` are all the pages of the piece. */
  show(image, number, numbers) {
    this.#waiting = [...this.#waiting.filter((each) => each.image.isConnected), { image, number }];
    if (this.#loaded.has(number)) image.src = this.#loaded.get(number).image.src;
    const distance = (other) => (other >= number ? other - number : 3 * (number - other));
    const near = numbers.sort((a, b) => distance(a) - distance(b));
    this.#wanted = [...new Set([...this.#waiting.map((each) => each.number), ...near])].slice(0, KEPT);
    this.#forget(this.#wanted);
    this.#load();
  }

  #forget(kept) {
    for (const [number, { image }] of this.#loaded) {
      if (kept.includes(number)) continue;
      URL.revokeObjectURL(image.src);
      this.#loaded.delete(number);
    }
  }

  async #load() {
    if (this.#busy) return;
    this.#busy = true;
    const lacking = () => this.#wanted.find((number) => !(this.#loaded.get(number)?.width >= this.#query.width));
    for (let number = lacking(); number; number = lacking()) {
      if (await this.#fetch(number, this.#query)) continue;
      await new Promise((wake) => setTimeout(wake, RETRY_MS));
    }
    this.#busy = false;
  }

  /** False if it is worth trying again. */
  async #fetch(number, { piece, file, width }) {
    const image = new Image();
    try {
      const response = await fetch(address("/page.png", { piece, page: number, width }));
      if (response.status === BUSY) return false;
      if (!response.ok) {
        this.#wanted = this.#wanted.filter((each) => each !== number); // damaged or gone: on to the others
        return true;
      }
      image.src = URL.createObjectURL(await response.blob());
    } catch {
      return false;
    }
    const current = file === this.#query.file;
    URL.revokeObjectURL((current ? this.#loaded.get(number)?.image : image)?.src ?? "");
    if (!current) return true;
    this.#loaded.set(number, { image, width });
    for (const each of this.#waiting) if (each.number === number) each.image.src = image.src;
    return true;
  }
}
