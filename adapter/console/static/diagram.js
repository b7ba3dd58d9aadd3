// The line diagram: who is on which track, which routes are requested, and what is out of use.
// A way round hangs below the corridor, between the stations where it leaves and joins it.

import { $, page, pick, show, style, svg, tracksAt } from "./common.js";

const box = $("diagram");
const ROW = 16;
const TOP = 52;
const MOST_ROWS = 4;
const MOST_WAYS_ROUND = 2;
const ROOMY = 100; // the distance between stations from which a train fits onto the line between them

const onTrack = (spot, station, track) => spot?.station === station && spot.track === track;
const isBetween = (spot, ends) => ends.includes(spot?.from) && ends.includes(spot.to) && spot.from !== spot.to;

/** Between detailed stations there may be routes and no link. */
function linkBetween(...ends) {
  const link = page.layout.links.find((one) => ends.every((name) => one.ends.includes(name)));
  if (!link) return { tracks: [{ name: "" }] };
  const isMirrored = link.ends[0] !== ends[0] && !link.tracks[0].name; // unnamed, the one to the right is on top
  return isMirrored ? { ...link, tracks: link.tracks.toReversed() } : link;
}

/** A route of a detailed station names no track of the link, and counts as on that of its direction. */
const onLine = (spot, ends, track) =>
  isBetween(spot, ends) && (spot.lines ? spot.lines.includes(track.id) : track.towards !== spot.from);

/** The stretches of other corridors that leave this one and join it again, each from left to right. */
function waysRound(way) {
  const found = new Map();
  for (const { locations } of page.layout.corridors) {
    const shared = locations.flatMap((name, index) => (way.includes(name) ? [index] : []));
    shared.slice(1).forEach((end, n) => {
      const stretch = locations.slice(shared[n], end + 1);
      const span = way.indexOf(stretch.at(-1)) - way.indexOf(stretch[0]);
      if (span < 0) stretch.reverse();
      if (stretch.length > 2 || Math.abs(span) > 1) found.set(JSON.stringify(stretch), stretch);
    });
  }
  return [...found.values()].slice(0, MOST_WAYS_ROUND);
}

class Drawing {
  rails = [];
  markers = [];
  xOf = new Map();

  constructor(trains, { closed, slowed }) {
    [this.trains, this.closed, this.slowed] = [trains, closed, slowed];
  }

  goesRight({ spot, way, ahead }) {
    const steps = spot.from ? [[spot.from, spot.to]] : [];
    steps.push([way[ahead], way[ahead + 1]], [way[ahead - 1], way[ahead]]);
    const step = steps.find((ends) => ends[0] !== ends[1] && ends.every((name) => this.xOf.has(name)));
    return !step || this.xOf.get(step[1]) > this.xOf.get(step[0]);
  }

  marker(train, x, y) {
    const { id, spot, category } = train;
    const name = `${spot.wrongLine ? "! " : ""}${id.length > 7 ? `${id.slice(0, 6)}…` : id}`;
    const width = 16 + 6.2 * name.length;
    const state = [id === page.picked && "picked", train.halted ? "halted" : train.parked && "parked", spot.wrongLine && "wrong-line"];
    const classes = ["train", style(category), ...state].filter(Boolean).join(" ");
    this.markers.push(svg(
      "g",
      { class: classes, "data-train": id, onpointerdown: () => pick(id) },
      svg("title", {}, `${id}: ${train.where}`),
      svg("rect", { x: x - width / 2, y: y - 7, width, height: 14, rx: category === "passenger" ? 7 : 1 }),
      svg("text", { x, y: y + 3.7 }, this.goesRight(train) ? `${name}▸` : `◂${name}`),
    ));
  }

  plain(d) {
    this.rails.push(svg("path", { class: "rail", d }));
  }

  rail(d, title, test, more = "") {
    const routes = this.trains.flatMap((train) => train.routes.filter(test));
    const requested = routes.some((route) => route.wrongLine) ? "requested wrong-line" : routes.length ? "requested" : "";
    const state = this.closed.some(test) ? "closed" : requested || (this.slowed.some(test) ? "slowed" : "");
    this.rails.push(svg("path", { class: `rail ${more} ${state}`, d }, svg("title", {}, title)));
  }

  /** `through` is the number of tracks on the line beside it. Returns how many rows it takes. */
  station(name, top, half, through) {
    const [x, all, { trains }] = [this.xOf.get(name), tracksAt(name), this];
    const inUse = (track) => trains.some((train) => [train.spot, ...train.routes].some((spot) => onTrack(spot, name, track.name)));
    const spare = all.filter((track) => !inUse(track)).slice(0, Math.max(0, MOST_ROWS - all.filter(inUse).length));
    const tracks = all.filter((track) => inUse(track) || spare.includes(track));
    const unplaced = trains.filter((train) => onTrack(train.spot, name, ""));
    for (let row = 0; row < through && !all.length; row++) this.plain(`M${x} ${top + row * ROW - 6}v12m${-half} -6h${2 * half}`);
    if (tracks.length < all.length) this.rails.push(svg("text", { x, y: top + tracks.length * ROW + 3 }, `+${all.length - tracks.length}${half >= 20 ? " tracks" : ""}`));
    const depth = all.length ? (Math.max(tracks.length, through) - 1) * ROW : 0;
    if (depth && through > 1) this.plain(`M${x - half} ${top}v${depth}M${x + half} ${top}v${depth}`);
    tracks.forEach((track, row) => {
      const y = top + row * ROW;
      const test = (spot) => spot.station === name && (spot.track === track.name || spot.track === "");
      if (row && through === 1) this.plain(`M${x - half - 4} ${top}l4 ${row * ROW}M${x + half + 4} ${top}l-4 ${row * ROW}`);
      this.rail(`M${x - half} ${y}h${2 * half}`, `${name}, track ${track.name}`, test, track.platform ? "platform" : "");
      if (half >= 20 && all.length > 1) this.rails.push(svg("text", { class: "track-name", x: x - half + 3, y: y - 4 }, track.name.slice(0, 8)));
      for (const train of trains) if (onTrack(train.spot, name, track.name)) this.marker(train, x, y);
    });
    unplaced.forEach((train, row) => this.marker(train, x, top + (tracks.length + row) * ROW));
    return Math.max(through, tracks.length + unplaced.length + (tracks.length < all.length));
  }

  /** A filled arrow for the normal direction, and a hollow one if trains may be sent against it. */
  arrows(x, y, pointsRight, isReversible) {
    const head = (sign) => `M${x + sign} ${y - 3}l${5 * sign} 3l${-5 * sign} 3z`;
    const sign = pointsRight ? 1 : -1;
    this.rails.push(svg("path", { class: "arrow", d: head(sign) }));
    if (isReversible) this.rails.push(svg("path", { class: "arrow reversible", d: head(-sign) }));
  }

  link(ends, left, right, top, isRoomy) {
    const { tracks, reversible } = linkBetween(...ends);
    const placed = new Set();
    tracks.forEach((track, row) => {
      const y = top + row * ROW;
      const about = [ends.join("–"), track.name && `track ${track.name}`, track.towards && `towards ${track.towards}`, reversible && "reversible"];
      const test = (spot) => onLine(spot, ends, track);
      this.rail(`M${left} ${y}H${right}`, about.filter(Boolean).join(", "), test);
      if (track.towards) this.arrows(isRoomy ? right - 14 : (left + right) / 2, y, track.towards === ends[1], reversible);
      if (track.name && isRoomy) this.rails.push(svg("text", { class: "track-name", x: left + 4, y: y - 4 }, track.name.slice(0, 8)));
      const running = this.trains.filter((train) => test(train.spot) && !placed.has(train));
      running.forEach((train, n) => {
        const isAbove = row === 0 && n % 2 === 0 && !(isRoomy && tracks.length > 1 && running.length === 1);
        const along = running.length > (row ? 1 : 2) ? (n + 1) / (running.length + 1) : 0.5;
        this.marker(train, left + (right - left) * along, isAbove ? y - ROW : tracks.length > 1 ? y : y + ROW + 1);
        placed.add(train);
      });
    });
  }

  /** The ends of a way round are on the line above. Returns how many rows it takes. */
  line(way, top, isWayRound) {
    const pitch = (this.xOf.get(way.at(-1)) - this.xOf.get(way[0])) / Math.max(1, way.length - 1) || 100;
    const half = Math.min((pitch < ROOMY ? 0.3 : 0.2) * pitch, 30);
    const isStaggered = pitch < 6.2 * Math.max(...way.map((name) => name.length));
    const steps = way.slice(1).map((next, index) => [way[index], next]);
    const widths = steps.map((ends) => linkBetween(...ends).tracks.length);
    const isOwn = (name) => !isWayRound || (name !== way[0] && name !== way.at(-1));
    const edge = (name, side) => this.xOf.get(name) + (isOwn(name) ? side * half : 0);
    const rows = way.map((name, index) => {
      if (!isOwn(name)) return 1;
      const y = isWayRound ? top - 15 : isStaggered && index % 2 ? 24 : 12;
      this.rails.push(svg("text", { x: this.xOf.get(name), y: y - (isWayRound && isStaggered && index % 2 ? 11 : 0) }, name));
      return this.station(name, top, half, Math.max(widths[index - 1] ?? 1, widths[index] ?? 1));
    });
    for (const ends of steps) this.link(ends, edge(ends[0], 1), edge(ends[1], -1), top, pitch >= ROOMY);
    return Math.max(...rows, ...widths);
  }
}

function draw(way, trains, restricted, width) {
  const drawing = new Drawing(trains, restricted);
  const spread = (names, left, right) =>
    names.forEach((name, index) => drawing.xOf.set(name, left + (index * (right - left)) / Math.max(1, names.length - 1)));
  const rounds = waysRound(way);
  spread(way, 42, width - 42);
  for (const round of rounds) spread(round, drawing.xOf.get(round[0]), drawing.xOf.get(round.at(-1)));
  let bottom = TOP + Math.max(MOST_ROWS, drawing.line(way, TOP, false)) * ROW;
  for (const round of rounds) {
    const top = bottom + 18;
    for (const [junction, next] of [round, round.toReversed()]) {
      const lowest = TOP + (Math.min(MOST_ROWS, Math.max(1, tracksAt(junction).length)) - 1) * ROW;
      drawing.plain(`M${drawing.xOf.get(junction)} ${lowest}V${top + (linkBetween(junction, next).tracks.length - 1) * ROW}`);
    }
    bottom = top + Math.max(2, drawing.line(round, top, true)) * ROW;
  }
  return svg("svg", { width, height: bottom - 2 }, drawing.rails, drawing.markers);
}

export function drawDiagram() {
  const way = page.layout.corridors[page.corridor].locations;
  const trains = page.state.trains.map(({ id, category, way, ahead, where, spot, routes, parked, halted }) =>
    ({ id, category, way, ahead, where, spot, routes, parked, halted }));
  const { restrictions } = page.state;
  const restricted = { closed: restrictions.flatMap((one) => one.places), slowed: restrictions.flatMap((one) => one.slowed) };
  const width = Math.max(box.clientWidth, 34 * way.length);
  show(box, [page.layout.version, way, trains, restricted, width, page.picked], () => draw(way, trains, restricted, width));
}
