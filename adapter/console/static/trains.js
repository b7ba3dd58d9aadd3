// The train list: where each train is, how late, and when it will arrive.

import { $, badge, byName, clock, html, page, pick, sentence, show } from "./common.js";

const [LATE_S, VERY_LATE_S] = [180, 900];
const ADVICE = { automatic: "automatic", awaiting_validation: "to validate", validated: "approved", rejected: "rejected" };
const order = { by: "Start", sign: 1 };

const lateAtEnd = ({ end }) => (end.time == null ? null : end.time - end.booked);
const standing = (train) => train.held || ADVICE[train.status] || "";
const quiet = (text) => html("span", { class: "muted" }, text);

function delay(seconds) {
  if (seconds == null) return quiet("–");
  const whole = Math.round(seconds / 60);
  const kind = seconds >= VERY_LATE_S ? "very-late" : seconds >= LATE_S ? "late" : whole > 0 ? "" : "muted";
  return html("span", { class: kind }, whole ? `${whole < 0 ? "−" : "+"}${Math.abs(whole)} min` : "on time");
}

function nextStop({ next: { location, track, bookedTrack } }) {
  const isMoved = track && bookedTrack && track !== bookedTrack;
  return [location, track && html("span", { class: isMoved ? "late" : "muted" }, `\u00a0${track}${isMoved ? ` (not\u00a0${bookedTrack})` : ""}`)];
}

function expected({ time, range }) {
  if (time == null) return quiet("–");
  const [earliest, latest] = (range ?? []).map((one) => clock(one));
  const spread = earliest !== latest && html("span", { class: "range muted", title: "Four arrivals in five fall in this range" }, ` ${earliest}–${latest}`);
  return html("span", { class: "time" }, clock(time), spread);
}

/** Each has what it is sorted by, and what it shows if that is something else. A delay sorts the worst first. */
const COLUMNS = {
  Train: { key: (train) => train.id, cell: (train) => html("button", { class: "plain", "data-key": `train ${train.id}` }, badge(train.id, train.category)) },
  Start: { key: (train) => train.start, cell: (train) => clock(train.start) },
  From: { key: (train) => train.way[0] },
  Now: { key: (train) => (train.spot ? train.where.replace(", track ", ", track\u00a0") : "outside") },
  Delay: { key: (train) => train.lateNow, cell: (train) => delay(train.lateNow), isFigure: true },
  "Next stop": { key: (train) => train.next.location, cell: nextStop },
  At: { key: (train) => train.next.time, cell: (train) => expected({ time: train.next.time }) },
  To: { key: (train) => train.end.location },
  Forecast: { key: (train) => train.end.time, cell: (train) => expected(train.end) },
  "Delay there": { key: lateAtEnd, cell: (train) => delay(lateAtEnd(train)), isFigure: true },
  Status: { key: standing, cell: (train) => html("span", { class: train.held ? "late" : "" }, sentence(standing(train))) },
};

/** A train whose figure is not known comes last either way. */
function compare(one, other) {
  const [first, second] = [one, other].map(COLUMNS[order.by].key);
  if (first == null || second == null) return (first == null) - (second == null) || byName(one.id, other.id);
  return order.sign * (typeof first === "number" ? first - second : byName(first, second)) || byName(one.id, other.id);
}

const simplified = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function isFound(train) {
  const text = simplified([train.id, train.formerId, train.category, train.where, standing(train), train.way[0], ...train.way.slice(train.ahead)].join(" "));
  return simplified($("search").value).split(/\s+/).every((word) => text.includes(word));
}

function heading([name, { isFigure }]) {
  function sort() {
    order.sign = order.by === name ? -order.sign : isFigure ? -1 : 1;
    order.by = name;
    drawTrains();
  }
  const direction = order.by === name && (order.sign > 0 ? "ascending" : "descending");
  return html("th", { scope: "col", "aria-sort": direction, class: isFigure && "figure" }, html("button", { class: "plain", "data-key": name, onclick: sort }, name));
}

function row(train) {
  const cells = Object.values(COLUMNS).map(({ key, cell = key, isFigure }) => html("td", { class: isFigure && "figure" }, cell(train)));
  const choose = () => pick(train.id); // on the press too, as the row may be rebuilt before the click
  return html("tr", { "data-train": train.id, class: train.id === page.picked && "picked", onpointerdown: choose, onclick: choose }, cells);
}

export function drawTrains() {
  if (page.view !== "trains" || !page.state) return;
  const rows = page.state.trains.filter(isFound).sort(compare).map(row);
  const none = page.state.trains.length ? "No train matches the search." : "No train is in the area or in the plan.";
  show($("trains"), [rows.map((one) => one.textContent), order, page.picked, none], () => [
    html("table", {}, html("thead", {}, html("tr", {}, Object.entries(COLUMNS).map(heading))), html("tbody", {}, rows)),
    !rows.length && html("p", { class: "muted" }, none),
  ]);
}

$("search").addEventListener("input", drawTrains);
