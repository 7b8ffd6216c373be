const part = (selector) => document.querySelector(`body > ${selector}`);
const { notes, bars, tempo, duration_s } = JSON.parse(part('script[type="application/json"]').textContent);
const audio = part("footer audio");
const chart = part("footer > svg");
const LEAD_S = 0.03; // start a little early, so that the attack is heard whole
const CHORD_S = 0.5; // notes of one mark that are closer than this are one playing of it

// Ids come from the score, so they are looked up in it and never put into a selector.
const drawn = new Map([...part("main").querySelectorAll("g.note")].map((group) => [group.id, group]));
const playings = new Map(); // notehead -> each time it is played
const placeName = ({ measure, take }) => `bar ${measure}${take > 1 ? `, take ${take}` : ""}`;

function loadSound() {
  const text = atob(part('script[type="text/plain"]').textContent);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  if (bytes.length) audio.src = URL.createObjectURL(new Blob([bytes], { type: "audio/mpeg" }));
  else audio.remove();
}

function playFrom(seconds) {
  audio.currentTime = Math.max(seconds - LEAD_S, 0);
  audio.play().catch(() => {}); // It rejects when paused at once, or without a recording.
}

function shape(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS(chart.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function markNotes() {
  for (const note of notes) {
    note.groups = note.heads.map((id) => drawn.get(id)).filter(Boolean);
    for (const group of note.groups) playings.set(group, [...(playings.get(group) ?? []), note]);
  }
  const describe = (note) => `${placeName(note)}: ${note.onset_s.toFixed(3)} s, ${note.status}, confidence ${note.confidence}`;
  for (const [group, times] of playings) {
    group.classList.add(...times.map((note) => note.flag).filter(Boolean));
    shape(group, "title", {}, times.map(describe).join("\n"));
  }
}

function listPlaces() {
  const places = new Map();
  for (const note of notes.filter((note) => note.flag)) {
    const key = `${note.bar} ${note.take} ${note.flag}`;
    if (!places.has(key)) places.set(key, { ...note, count: 0 });
    places.get(key).count += 1;
  }
  for (const place of places.values()) {
    const button = part("header details div").appendChild(document.createElement("button"));
    button.className = place.flag;
    button.textContent = `${placeName(place)}: ${place.count} ${place.flag}`;
    button.onclick = () => playFrom(place.onset_s - 1);
  }
  part("header summary").textContent = `Places to check (${places.size})`;
  Object.assign(part("header details"), { hidden: !places.size, open: places.size <= 20 });
}

// The tempo curve

const MARGIN = { left: 64, right: 16, top: 10, bottom: 22 };
const plotWidth = () => chart.clientWidth - MARGIN.left - MARGIN.right;
const x = (seconds) => MARGIN.left + (seconds / duration_s) * plotWidth();
let playhead;

function barTempi() {
  let next = 0;
  return bars.flatMap((bar) => {
    const beats = [];
    while (next < tempo.length && tempo[next].time_s < bar.offset_s - 1e-3) beats.push(tempo[next++]);
    const bpm = beats.length / beats.reduce((sum, beat) => sum + 1 / beat.bpm, 0);
    return beats.length ? [{ time_s: (bar.onset_s + bar.offset_s) / 2, bpm }] : [];
  });
}

function drawTempo() {
  const sorted = tempo.map((beat) => beat.bpm).sort((a, b) => a - b);
  const quantile = (share) => sorted[Math.round(share * (sorted.length - 1))] ?? 100;
  // A fermata or one bad beat must not flatten all the rest.
  const low = Math.floor((0.9 * quantile(0.02)) / 10) * 10;
  const high = Math.ceil((1.1 * quantile(0.98)) / 10) * 10;
  const floor = chart.clientHeight - MARGIN.bottom;
  const y = (bpm) => floor - Math.min(Math.max((bpm - low) / (high - low), 0), 1) * (floor - MARGIN.top);
  const line = (points) => points.map((point, index) => `${index ? "L" : "M"}${x(point.time_s)} ${y(point.bpm)}`).join("");

  chart.replaceChildren();
  for (const bpm of [low, (low + high) / 2, high]) {
    shape(chart, "path", { d: `M${x(0)} ${y(bpm)}H${x(duration_s)}` });
    shape(chart, "text", { x: x(0) - 6, y: y(bpm) + 4, "text-anchor": "end" }, `♩ = ${bpm}`);
  }
  let free = 0;
  for (const bar of bars) {
    if (x(bar.onset_s) < free) continue;
    shape(chart, "text", { x: x(bar.onset_s), y: floor + 18, "text-anchor": "middle" }, bar.measure);
    free = x(bar.onset_s) + 28;
  }
  shape(chart, "path", { class: "beats", d: line(tempo) });
  shape(chart, "path", { class: "bars", d: line(barTempi()) });
  for (const flag of ["doubtful", "missed"]) {
    const ticks = notes.filter((note) => note.flag === flag).map((note) => `M${x(note.onset_s)} ${floor + 6}v-12`);
    shape(chart, "path", { class: flag, d: ticks.join("") });
  }
  playhead = shape(chart, "path", { class: "now" });
  show();
}

// Following the sound

let lit = new Set();
let system;

function show() {
  const now = audio.currentTime;
  const sounding = notes.filter((note) => note.onset_s <= now && now < Math.max(note.offset_s, note.onset_s + 0.1));
  const heard = sounding.filter((note) => note.flag !== "missed").flatMap((note) => note.groups);
  const groups = new Set(part("main > .printed") ? heard.slice(-1) : heard); // one column at a time is enough
  for (const group of lit) if (!groups.has(group)) group.classList.remove("lit");
  for (const group of groups) group.classList.add("lit");
  lit = groups;

  const latest = sounding.at(-1)?.groups[0]?.closest("g.system");
  if (latest && latest !== system) (system = latest).scrollIntoView({ block: "nearest", behavior: "smooth" });
  const beat = tempo.findLast((beat) => beat.time_s <= now);
  part("footer output").textContent = beat ? `${placeName(beat)} · ♩ = ${Math.round(beat.bpm)}` : "";
  playhead?.setAttribute("d", `M${x(now)} 0V${chart.clientHeight - MARGIN.bottom}`);
}

function follow() {
  show();
  if (!audio.paused) requestAnimationFrame(follow);
}

let clicked;
part("main").onclick = (event) => {
  const times = playings.get(event.target.closest("g.note"));
  if (!times) return;
  // In a PDF a whole chord is one mark, and its next playing is not its next note.
  const later = times.includes(clicked) && times.find((note) => note.onset_s > clicked.onset_s + CHORD_S);
  clicked = later || times[0];
  playFrom(clicked.onset_s);
};
chart.onclick = (event) => {
  playFrom(((event.clientX - chart.getBoundingClientRect().left - MARGIN.left) / plotWidth()) * duration_s);
};
document.onkeydown = (event) => {
  if (event.key !== " " || event.target.closest("audio, button, summary")) return;
  event.preventDefault();
  if (audio.paused) audio.play().catch(() => {});
  else audio.pause();
};
audio.onplay = follow;
audio.onseeked = show;

loadSound();
markNotes();
listPlaces();
new ResizeObserver(drawTempo).observe(chart);
