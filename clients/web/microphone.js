// This device's microphone as the server's source.

import { on, send, session } from "./session.js";
import { toast } from "./status.js";
import { setPressed, ui } from "./ui.js";

// What a browser does to make speech clear destroys music.
const RAW = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const MAX_WAITING = 1000; // blocks kept through a break in the network: about ten seconds
const CHECK_MS = 1500; // between looks at whether the system has taken the microphone away
const REFUSALS = {
  NotAllowedError: "The browser was not allowed to use the microphone; allow it in the settings for this site.",
  NotFoundError: "This device has no microphone; connect one and try again.",
};

class Microphone {
  #failed;
  #context = null;
  #capture = null;
  #source = null;
  #opening = false;
  #waiting = [];

  /** `failed` gets a sentence if the microphone is lost for good. */
  constructor(failed) {
    this.#failed = failed;
    // A call or a locked screen ends or mutes the track, or suspends the context. Some browsers resume only on a touch.
    const recover = () => this.#recover();
    setInterval(recover, CHECK_MS);
    document.addEventListener("visibilitychange", recover);
    addEventListener("pointerup", recover);
  }

  get on() {
    return this.#context !== null;
  }

  /** Fails with a sentence for the player. */
  async start() {
    if (!isSecureContext) {
      throw new Error(
        "Browsers forbid the microphone on a plain-HTTP address; start Leggio with --https, " +
          "or open this page on the computer that runs it.",
      );
    }
    const context = (this.#context = new AudioContext({ latencyHint: "interactive" }));
    try {
      await this.#open(context);
    } catch (error) {
      if (context !== this.#context) return; // it was stopped meanwhile
      this.stop();
      throw new Error(REFUSALS[error.name] ?? `The microphone could not be started: ${error.message}`);
    }
  }

  /** On every new connection, too. */
  announce() {
    if (this.#source) send({ type: "audio", rate: this.#context.sampleRate });
  }

  stop() {
    if (this.#source) send({ type: "audio", stop: true });
    if (this.#capture) this.#capture.port.onmessage = null;
    this.#track?.stop();
    this.#context?.close();
    this.#context = this.#capture = this.#source = null;
    this.#waiting = [];
  }

  get #track() {
    return this.#source?.mediaStream.getAudioTracks()[0];
  }

  async #open(context) {
    this.#opening = true;
    try {
      if (!this.#capture) await context.audioWorklet.addModule("capture.js");
      this.#track?.stop();
      const stream = await navigator.mediaDevices.getUserMedia({ audio: RAW });
      if (context !== this.#context) return stream.getTracks().forEach((track) => track.stop());
      this.#capture ??= new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
      this.#capture.port.onmessage = ({ data }) => this.#send(data);
      this.#source?.disconnect();
      this.#source = context.createMediaStreamSource(stream);
      this.#source.connect(this.#capture).connect(context.destination); // it plays silence
      this.announce();
    } finally {
      this.#opening = false;
    }
  }

  #recover() {
    if (!this.#source || this.#opening || document.hidden) return;
    if (this.#context.state !== "running") this.#context.resume().catch(() => {});
    if (this.#track.readyState === "live" && !this.#track.muted) return;
    // While another program has the microphone this fails, and is tried again.
    this.#open(this.#context).catch(({ name }) => name === "NotAllowedError" && this.#failed(REFUSALS[name]));
  }

  #send(block) {
    if (this.#waiting.push(block) > MAX_WAITING) this.#waiting.shift();
    while (this.#waiting.length && send(this.#waiting[0])) this.#waiting.shift();
  }
}

const microphone = new Microphone((sentence) => {
  toast(sentence);
  useMicrophone(false);
});

export const microphoneIsOn = () => microphone.on;

export async function useMicrophone(wanted) {
  if (wanted) await microphone.start().catch((error) => toast(error.message));
  else microphone.stop();
  setPressed(ui.microphone, microphone.on);
}

ui.invite.onclick = ui.microphone.onclick = () => {
  ui.dialog.close();
  useMicrophone(!microphone.on);
};
on("opened", () => microphone.announce());
on("notice", ({ kind }) => kind === "replaced" && useMicrophone(false));
on("input", ({ source }) => {
  const unheard = source === "none" || !ui.alarm.hidden;
  ui.invite.hidden = !(unheard && session.about?.control && session.about.listens && !microphone.on);
});
on("piece", ({ control, listens }) => {
  ui.microphone.hidden = !listens;
  if (!control || !listens) useMicrophone(false);
});
