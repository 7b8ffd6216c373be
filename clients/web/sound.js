// The sound of a file that the server is following, played in step with the server's clock.

import { address } from "./link.js";
import { on, session } from "./session.js";
import { setPressed, ui } from "./ui.js";

const SEEK_S = 0.25; // further out of step than this, it jumps
const DRIFT_S = 0.04; // further than this, it hurries or lingers
const NUDGE = 0.04;

const audio = Object.assign(new Audio(), { preload: "none" });
let wanted = true; // until the browser or the listener says no

ui.listen.before(audio);
ui.listen.onclick = () => {
  wanted = !wanted;
  if (wanted) play();
  else audio.pause();
};
audio.onplay = audio.onpause = () => setPressed(ui.listen, !audio.paused, audio.paused ? "Listen" : "Mute");

function play() {
  if (!audio.src) audio.src = address("/source.wav");
  audio.play().catch((error) => (wanted &&= error.name === "AbortError"));
}

/** `t` is the file's time at the server; null when there is nothing to play. */
function keepInStep(t) {
  ui.listen.hidden = t === null;
  if (t === null) {
    if (audio.src) {
      audio.pause();
      audio.removeAttribute("src"); // the next server may have another file
    }
    return;
  }
  if (!wanted || t === 0) return;
  if (audio.paused && !audio.ended) play();
  if (audio.readyState < audio.HAVE_METADATA || audio.seeking) return;
  const behind = t - audio.currentTime;
  if (Math.abs(behind) > SEEK_S) audio.currentTime = t;
  else if (Math.abs(behind) > DRIFT_S) audio.playbackRate = 1 + NUDGE * Math.sign(behind);
  else if (Math.abs(behind) < DRIFT_S / 2) audio.playbackRate = 1;
}

on("input", ({ source, t }) => keepInStep(source === "file" && session.about?.control ? t : null));
on("closed", () => keepInStep(null));
