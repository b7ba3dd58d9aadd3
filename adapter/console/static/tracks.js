// The track diagram of detailed stations. The server places the circuits in columns and rows; this draws their state.

import { $, html, page, pick, show, style, svg } from "./common.js";
import { report } from "./restrictions.js";

const box = $("track-plan");
const [LEFT, RIGHT, TOP] = [24, 24, 44];
const BERTH = 76; // the least width of a circuit on a station track
const LETTER = 5.4;
const ROOMIEST = 72;
let plans = null;
let zoom = 1;

const numberWidth = (track) => 8 + 7.5 * track.name.length;
const chosen = () => plans.diagrams[$("detailed").selectedOptions[0].dataset.diagram];

export async function layOutTracks() {
  plans = null;
  if (!page.layout.circuits.length) return;
  const answer = await fetch("api/tracks").then((response) => response.ok && response.json()).catch(() => null);
  if (!answer) return void setTimeout(() => plans || layOutTracks(), 3000);
  const before = $("detailed").value;
  const options = answer.diagrams.flatMap(({ tracks, circuits }, diagram) => {
    const stations = tracks.length ? [...new Set(tracks.map((track) => track.station))] : [`Circuit ${circuits[0].name}`];
    return stations.map((name) => html("option", { value: name, "data-diagram": diagram, selected: name === before }, name));
  });
  $("detailed").replaceChildren(...options);
  $("detailed").hidden = options.length < 2;
  plans = answer;
  drawTracks();
}

/** What each circuit and signal shows, and why. What matters more is written last. */
function states() {
  const [circuits, signals] = [new Map(), new Map()];
  const mark = (names, state, about) => names.forEach((name) => circuits.set(name, { state, about }));
  const { trains, restrictions } = page.state;
  for (const one of restrictions) if (!one.isBlockage) mark(one.circuits, "slowed", one.text);
  for (const train of trains) {
    for (const { route, isSet } of train.signalled.filter(({ route }) => route in plans.routes)) {
      const [state, about] = [isSet ? "set" : "requested", `route ${route} is ${isSet ? "set" : "requested"} for ${train.id}`];
      mark(plans.routes[route].circuits, state, about);
      signals.set(plans.routes[route].signal, { state, about });
    }
    mark(train.circuits.ahead, "set", `ahead of ${train.id}`);
  }
  for (const one of restrictions) if (one.isBlockage) mark(one.circuits, "closed", one.text);
  for (const train of trains) mark(train.circuits.under, "occupied", `occupied by ${train.id}`);
  return { circuits, signals };
}

class Drawing {
  constructor(plan, room) {
    this.plan = plan;
    this.circuits = new Map(plan.circuits.map((circuit) => [circuit.name, circuit]));
    const isBerth = Array(Math.max(...plan.circuits.map((circuit) => circuit.to))).fill(false);
    const least = isBerth.map(() => 0); // room for a track's number and a train
    for (const track of plan.tracks) {
      for (const column of track.circuits.map((name) => this.circuits.get(name).from)) {
        [isBerth[column], least[column]] = [true, Math.max(least[column], (numberWidth(track) + 60) / track.circuits.length, BERTH)];
      }
    }
    const names = plan.signals.map(({ label }) => label.length).sort((one, other) => one - other);
    const narrowest = names.length > plan.circuits.length ? 20 + LETTER * names[names.length >> 1] : 12; // if every circuit has signals
    const spare = room.width - LEFT - RIGHT - least.reduce((sum, width) => sum + width);
    const unit = Math.min(ROOMIEST, Math.max(narrowest, spare / Math.max(1, isBerth.filter((one) => !one).length))) * zoom;
    this.edges = least.reduce((edges, width) => [...edges, edges.at(-1) + Math.max(width, unit)], [LEFT]);
    const rows = 1 + Math.max(...plan.circuits.map((circuit) => circuit.row));
    this.pitch = Math.floor(Math.min(60, Math.max(28, (room.height - TOP) / rows)));
    this.slant = Math.min(unit / 2, 18);
    [this.width, this.height] = [Math.floor(this.edges.at(-1) + RIGHT), TOP + rows * this.pitch];
    this.labels = plan.signals.filter(({ kind }) => kind === "signal").map((signal) => {
      const { x, level } = this.post(signal);
      return { left: x - signal.side * 5 - 2, right: x - signal.side * 5 + 2, y: level + 3.5 };
    });
  }

  at(name) {
    const { from, to, row } = this.circuits.get(name);
    return { left: this.edges[from], right: this.edges[to], y: TOP + row * this.pitch };
  }

  /** Only if it covers no earlier label; a closer zoom makes room, and the tooltip has it anyway. */
  label(text, x, y, anchor, kind) {
    const width = LETTER * text.length;
    const left = Math.max(2, Math.min(this.width - width - 2, x - { start: 0, middle: 0.5, end: 1 }[anchor] * width));
    if (this.labels.some((one) => Math.abs(one.y - y) < 9 && left < one.right + 3 && one.left < left + width + 3)) return null;
    this.labels.push({ left, right: left + width, y });
    return svg("text", { class: kind, x: left + width / 2, y }, text);
  }

  /** Points: from the right end of one circuit to the left end of the other, or across if they lie side by side. */
  joint([one, other], shown) {
    const [a, b] = [this.at(one), this.at(other)];
    if (a.y === b.y && a.right === b.left) return null;
    const x = a.right <= b.left ? null : (Math.max(a.left, b.left) + Math.min(a.right, b.right)) / 2;
    const d = x == null ? `M${a.right - this.slant} ${a.y}L${b.left + this.slant} ${b.y}` : `M${x - this.slant / 2} ${a.y}L${x + this.slant / 2} ${b.y}`;
    return svg("path", { class: `points ${shown}`, d });
  }

  circuit(name, { state = "", about } = {}) {
    const { left, right, y } = this.at(name);
    const d = `M${left + 1} ${y}H${right - 1}`;
    return svg("g", { class: "circuit", "data-circuit": name, onclick: () => page.state.readOnly || report(`circuit ${name}`) },
      svg("title", {}, [`circuit ${name}`, about].filter(Boolean).join(": ")),
      svg("path", { class: "grip", d }),
      svg("path", { class: `rail ${state}`, d }));
  }

  /** All or none on the plain line, as a few here and there would only confuse. */
  circuitNames() {
    const fits = (name) => this.at(name).right - this.at(name).left > LETTER * name.length + 3;
    const names = [...this.circuits.keys()];
    const shown = names.filter(fits).length > 0.8 * names.length ? names : [];
    return shown.filter(fits).map((name) => {
      const { left, right, y } = this.at(name);
      const at = (level) => this.label(name, (left + right) / 2, level, "middle", "circuit-name");
      return at(y + 15.5) ?? at(y - 8.5) ?? (this.pitch > 50 && at(y + 26));
    });
  }

  /** One for trains that run to the right stands above its track, and the other below. */
  post({ circuit, side, faces }) {
    const { left, right, y } = this.at(circuit);
    return { x: side > 0 ? right : left, y, level: y - 12 * faces };
  }

  signal(signal, { state = "", about } = {}) {
    const [{ name, label, side, faces, kind }, { x, y, level }] = [signal, this.post(signal)];
    const title = svg("title", {}, [kind === "signal" ? `signal ${name}` : label, about].filter(Boolean).join(": "));
    const words = (from) => this.label(label, from, level + 3.5, side > 0 ? "end" : "start", "signal-name");
    if (kind === "end") return svg("path", { class: "buffer", d: `M${x} ${y - 5}v10` }, title);
    if (kind === "exit") return words(x);
    const head = `M${x - side * 5 + 4 * faces} ${level}l${-8 * faces} -4v8z`;
    return svg("g", { class: `signal ${state}`, "data-signal": name }, title, svg("path", { d: head }), words(x - side * 12));
  }

  berth({ circuits }) {
    const spans = circuits.map((circuit) => this.at(circuit));
    return { left: Math.min(...spans.map((span) => span.left)), right: Math.max(...spans.map((span) => span.right)), y: spans[0].y };
  }

  platform(track) {
    const { left, right, y } = this.berth(track);
    return svg("rect", { class: "platform", x: left, y: y - 5, width: right - left, height: 10, rx: 2 });
  }

  /** On the track itself, so that it cannot be taken for its neighbour's. */
  number(track) {
    const [{ right, y }, width] = [this.berth(track), numberWidth(track)];
    return svg("g", { class: "station-track" },
      svg("title", {}, `${track.station}, track ${track.name}${track.platform ? ", with a platform" : ""}`),
      svg("rect", { x: right - width - 5, y: y - 7, width, height: 14, rx: 2 }),
      svg("text", { x: right - width / 2 - 5, y: y + 4 }, track.name));
  }

  stationName(station) {
    const spans = this.plan.tracks.filter((track) => track.station === station).flatMap((track) => track.circuits.map((name) => this.at(name)));
    const x = (Math.min(...spans.map((span) => span.left)) + Math.max(...spans.map((span) => span.right))) / 2;
    const y = Math.min(...spans.map((span) => span.y)) - 24;
    const half = 3.8 * station.length;
    return svg("text", { class: "station-name", "data-station": station, x: Math.max(half, Math.min(this.width - half, x)), y }, station);
  }

  /** Trains that share a circuit, as when one is formed from the other, stand side by side. */
  trains(trains) {
    const placed = trains.filter((train) => this.circuits.has(train.head));
    return [...Map.groupBy(placed, (train) => train.head)].flatMap(([head, some]) => some.map(({ id, category }, index) => {
      const [{ left, right, y }, name] = [this.at(head), id.length > 8 ? `${id.slice(0, 7)}…` : id];
      const width = 12 + 6.6 * name.length;
      const track = this.plan.tracks.find((one) => one.circuits.includes(head));
      const limit = track ? this.berth(track).right - numberWidth(track) - 7 - width / 2 : Infinity;
      const x = Math.min(limit, (left + right) / 2) - index * (width + 2);
      return svg("g", { class: `train ${style(category)} ${id === page.picked ? "picked" : ""}`, "data-train": id, onpointerdown: () => pick(id) },
        svg("title", {}, id),
        svg("rect", { x: x - width / 2, y: y - 7, width, height: 14, rx: category === "passenger" ? 7 : 1 }),
        svg("text", { x, y: y + 4 }, name));
    }));
  }
}

/** The joints that a route or a train takes, each with the state of the circuit beyond it. */
function jointsInUse(circuits) {
  const found = new Map();
  for (const train of page.state.trains) {
    const way = [...train.circuits.under, ...train.circuits.ahead, ...train.signalled.flatMap(({ route }) => plans.routes[route]?.circuits ?? [])];
    way.slice(1).forEach((name, index) => found.set(JSON.stringify([way[index], name].sort()), circuits.get(name)?.state ?? ""));
  }
  return found;
}

function draw(plan, room, trains, { circuits, signals }) {
  const [drawing, inUse] = [new Drawing(plan, room), jointsInUse(circuits)];
  const stateOf = (joint) => inUse.get(JSON.stringify(joint.toSorted())) ?? "";
  const names = plan.circuits.map(({ name }) => name);
  return svg("svg", { width: drawing.width, height: drawing.height },
    [...new Set(plan.tracks.map((track) => track.station))].map((station) => drawing.stationName(station)),
    plan.tracks.filter((track) => track.platform).map((track) => drawing.platform(track)),
    plan.joints.filter((joint) => !stateOf(joint)).map((joint) => drawing.joint(joint, "")),
    names.map((name) => drawing.circuit(name, circuits.get(name))),
    plan.joints.filter(stateOf).map((joint) => drawing.joint(joint, stateOf(joint))),
    plan.signals.map((signal) => drawing.signal(signal, signals.get(signal.name))),
    drawing.circuitNames(),
    plan.tracks.map((track) => drawing.number(track)),
    drawing.trains(trains));
}

export function drawTracks() {
  if (page.view !== "tracks" || !plans?.diagrams.length || !page.state || box.querySelector(".circuit:active")) return;
  const trains = page.state.trains.map(({ id, category, circuits }) => ({ id, category, head: circuits.under.at(-1) }));
  const [room, now] = [{ width: box.clientWidth, height: box.clientHeight }, states()];
  const data = [page.layout.version, $("detailed").value, room, zoom, trains, [...now.circuits], [...now.signals], page.picked];
  show(box, data, () => draw(chosen(), room, trains, now));
}

function goToStation() {
  drawTracks();
  const name = [...box.querySelectorAll(".station-name")].find((one) => one.dataset.station === $("detailed").value);
  name?.scrollIntoView({ block: "nearest", inline: "center" });
}

function zoomBy(factor) {
  if (page.view !== "tracks") return;
  zoom = Math.min(8, Math.max(1, zoom * factor));
  goToStation();
}

box.addEventListener("pointerover", (event) => ($("pointer").textContent = event.target.closest("g")?.querySelector("title")?.textContent ?? ""));
box.addEventListener("pointerleave", () => ($("pointer").textContent = ""));
$("zoom-in").addEventListener("click", () => zoomBy(1.5));
$("zoom-out").addEventListener("click", () => zoomBy(1 / 1.5));
$("detailed").addEventListener("change", goToStation);
$("pick").addEventListener("change", () => setTimeout(() => box.querySelector(".picked")?.scrollIntoView({ block: "nearest", inline: "center" })));
