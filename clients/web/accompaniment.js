// Sounds the other parts, with --accompany page.

import { on, session } from "./session.js";
import { addStrip, element, setPressed } from "./ui.js";

const PARTIALS = [0, 1, 0.45, 0.2, 0.1, 0.04];
const LEVEL = 0.12;
const ATTACK_S = 0.008;
const DECAY_S = 0.7; // time constants: toward a third of the level, and after the note's end
const RELEASE_S = 0.04;
const DRIFT_S = 0.0005; // by which the server's clock may fall behind this one, for each position
const GAP_S = 0.25; // a position that is later than this comes after a break in the sound

let context = null;
let wave = null;
let output = null; // replaced to silence all that is scheduled
let wanted = true;
let zero = -Infinity; // this page's clock, when the server's was 0

const now = () => performance.now() / 1000;
const isOn = () => wanted && context?.state === "running";

const button = element("button", { type: "button", class: "pill quiet", "data-ui": "accompaniment" });
const strip = addStrip(element("section", { class: "strip", "aria-label": "Accompaniment", hidden: true }, button));
button.onclick = () => {
  wanted = !isOn();
  if (wanted) context.resume(); // browsers allow sound only after a touch
  silence();
  show();
};

function show() {
  setPressed(button, isOn(), isOn() ? "Mute the other parts" : "Play the other parts here");
}

function open() {
  context = new AudioContext({ latencyHint: "interactive" });
  context.onstatechange = show;
  wave = context.createPeriodicWave(new Float32Array(PARTIALS.length), Float32Array.from(PARTIALS));
  silence();
  show();
}

function silence() {
  if (!context) return;
  output?.disconnect();
  output = new GainNode(context, { gain: LEVEL });
  output.connect(context.destination);
}

function play({ t, in_s, length_s, pitch }) {
  const start = context.currentTime + Math.max(zero + t + in_s - now() - (context.outputLatency || 0), 0);
  const end = start + Math.max(length_s, 2 * ATTACK_S);
  const tone = new OscillatorNode(context, { periodicWave: wave, frequency: 440 * 2 ** ((pitch - 69) / 12) });
  const envelope = new GainNode(context, { gain: 0 });
  envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(1, start + ATTACK_S);
  envelope.gain.setTargetAtTime(1 / 3, start + ATTACK_S, DECAY_S).setTargetAtTime(0, end, RELEASE_S);
  tone.connect(envelope).connect(output);
  tone.start(start);
  tone.stop(end + 6 * RELEASE_S);
}

on("input", ({ accompanies }) => {
  strip.hidden = !(accompanies && session.about?.control);
  if (!strip.hidden && !context) open();
});
on("position", ({ t }) => {
  const seen = now() - t; // the position that was least delayed tells best how the clocks stand
  zero = seen > zero + GAP_S ? seen : Math.min(seen, zero + DRIFT_S);
});
on("accompaniment", (note) => isOn() && !strip.hidden && play(note));
on("state", ({ state }) => ["paused", "waiting"].includes(state) && silence());
on("closed", silence);
