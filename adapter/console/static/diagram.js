// The line diagram: who is on which track, which routes are requested, and what is out of use.

import { $, page, pick, show, style, svg } from "./common.js";

const box = $("diagram");
const ROW = 16;
const TOP = 52;
const MOST_ROWS = 4;

const onTrack = (spot, station, track) => spot?.station === station && spot.track === track;
const onLine = (spot, from, to) => spot?.from === from && spot.to === to;

function marker(train, x, y, way) {
  const onward = way.indexOf(train.way[train.ahead + 1] ?? "") - way.indexOf(train.way[train.ahead]);
  const inward = way.indexOf(train.way[train.ahead]) - way.indexOf(train.way[train.ahead - 1] ?? "");
  const goesRight = (way.includes(train.way[train.ahead + 1]) ? onward : inward) > 0;
  const name = train.id.length > 7 ? `${train.id.slice(0, 6)}…` : train.id;
  const width = 16 + 6.2 * name.length;
  const state = [train.id === page.picked && "picked", train.halted ? "halted" : train.parked && "parked"];
  const classes = ["train", style(train.category), ...state].filter(Boolean).join(" ");
  return svg(
    "g",
    { class: classes, "data-train": train.id, onpointerdown: () => pick(train.id) },
    svg("title", {}, `${train.id}: ${train.where}`),
    svg("rect", { x: x - width / 2, y: y - 7, width, height: 14, rx: train.category === "passenger" ? 7 : 1 }),
    svg("text", { x, y: y + 3.7 }, goesRight ? `${name}▸` : `◂${name}`),
  );
}

function draw(way, trains, closed, width) {
  const pitch = (width - 70) / Math.max(1, way.length - 1);
  const half = Math.min(0.3 * pitch, 30);
  const [rails, markers] = [[], []];
  const rail = (d, title, test, more = "") => {
    const isRequested = trains.some((train) => train.routes.some(test));
    const state = closed.some(test) ? "closed" : isRequested ? "requested" : "";
    rails.push(svg("path", { class: `rail ${more} ${state}`, d }, svg("title", {}, title)));
  };
  let rows = 1;
  way.forEach((name, index) => {
    const x = 35 + index * pitch;
    const all = page.layout.stations.find((station) => station.name === name).tracks;
    const inUse = (track) => trains.some((train) => [train.spot, ...train.routes].some((spot) => onTrack(spot, name, track.name)));
    const spare = all.filter((track) => !inUse(track)).slice(0, Math.max(0, MOST_ROWS - all.filter(inUse).length));
    const tracks = all.filter((track) => inUse(track) || spare.includes(track));
    const unplaced = trains.filter((train) => onTrack(train.spot, name, ""));
    rows = Math.max(rows, tracks.length + unplaced.length + (tracks.length < all.length));
    const stagger = pitch < 6.2 * Math.max(...way.map((other) => other.length)) && index % 2;
    rails.push(svg("text", { x, y: stagger ? 24 : 12 }, name));
    if (!tracks.length) rails.push(svg("path", { class: "rail", d: `M${x} ${TOP - 6}v12M${x - half} ${TOP}h${2 * half}` }));
    if (tracks.length < all.length) rails.push(svg("text", { x, y: TOP + tracks.length * ROW + 3 }, `+${all.length - tracks.length}`));
    tracks.forEach((track, row) => {
      const y = TOP + row * ROW;
      const test = (spot) => spot.station === name && (spot.track === track.name || spot.track === "");
      if (row) rails.push(svg("path", { class: "rail", d: `M${x - half - 4} ${TOP}l4 ${row * ROW}M${x + half + 4} ${TOP}l-4 ${row * ROW}` }));
      rail(`M${x - half} ${y}h${2 * half}`, `${name}, track ${track.name}`, test, track.platform ? "platform" : "");
      for (const train of trains) if (onTrack(train.spot, name, track.name)) markers.push(marker(train, x, y, way));
    });
    unplaced.forEach((train, row) => markers.push(marker(train, x, TOP + (tracks.length + row) * ROW, way)));
    const next = way[index + 1];
    if (next == null) return;
    const isDouble = page.layout.links.some((link) => link.double && link.ends.includes(name) && link.ends.includes(next));
    const directions = [[name, next], [next, name]];
    (isDouble ? directions.map((one) => [one]) : [directions]).forEach((served, side) => {
      const y = TOP + (isDouble ? 7 * side - 3.5 : 0);
      rail(`M${x + half} ${y}H${x + pitch - half}`, `${name}–${next}`, (spot) => served.some((ends) => onLine(spot, ...ends)));
    });
    const running = trains.filter((train) => directions.some((ends) => onLine(train.spot, ...ends)));
    running.forEach((train, n) => {
      const along = running.length > 2 ? (n + 1) / (running.length + 1) : 0.5;
      markers.push(marker(train, x + pitch * along, TOP + (n % 2 ? 17 : -16), way));
    });
  });
  return svg("svg", { width, height: TOP + Math.max(MOST_ROWS, rows) * ROW - 2 }, rails, markers);
}

export function drawDiagram() {
  const way = page.layout.corridors[page.corridor].locations;
  const trains = page.state.trains.map(({ choices, delay, advice, status, ...placed }) => placed);
  const closed = page.state.restrictions.flatMap((restriction) => restriction.places);
  const width = Math.max(box.clientWidth, 34 * way.length);
  show(box, [way, trains, closed, width, page.picked], () => draw(way, trains, closed, width));
}
