// The way to the server: addresses that carry the token, and a WebSocket that reconnects by itself.

const RETRY_MS = 500;
const SILENCE_MS = 4000; // the server reports its input five times a second, so this long without is a dead link
const MAX_UNSENT = 2 ** 21; // bytes: about ten seconds of sound

export const token = new URLSearchParams(location.search).get("token");

export function address(path, query = {}) {
  const url = new URL(path, location.origin);
  for (const [name, value] of Object.entries({ ...query, token })) if (value) url.searchParams.set(name, value);
  return url.href;
}

/** A refusal is thrown with the server's sentence, and its `status`. */
export async function fetchJson(path, query, options) {
  const response = await fetch(address(path, query), options);
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response.json();
}

export function postJson(path, query, body) {
  return fetchJson(path, query, { method: "POST", body: JSON.stringify(body) });
}

/** Calls `tell` with each message's type and the message, and with "opened" and "closed" for the connection. */
export class Link {
  #socket = null;
  #timer = 0;
  #tell;

  constructor(tell) {
    this.#tell = tell;
    this.#connect();
  }

  /** Whether it went out. */
  send(message) {
    const socket = this.#socket;
    if (socket?.readyState !== WebSocket.OPEN || socket.bufferedAmount > MAX_UNSENT) return false;
    socket.send(ArrayBuffer.isView(message) ? message : JSON.stringify(message));
    return true;
  }

  #connect() {
    this.#socket = new WebSocket(address("/ws", { input: 1 }).replace(/^http/, "ws"));
    this.#socket.onopen = () => this.#tell("opened");
    this.#socket.onclose = () => this.#drop();
    this.#socket.onmessage = ({ data }) => {
      this.#after(SILENCE_MS, () => this.#drop());
      const message = JSON.parse(data);
      this.#tell(message.type, message);
    };
    this.#after(2 * SILENCE_MS, () => this.#drop());
  }

  #drop() {
    this.#socket.onopen = this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#tell("closed");
    this.#after(RETRY_MS * (1 + Math.random()), () => this.#connect()); // a hall of tablets should not come at once
  }

  #after(ms, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, ms);
  }
}
