// The picked train, and the forms that hold it, pin it or fix its track.

import { $, badge, clock, decide, html, minutes, page, pick, sentence, show, tracksAt, trainOf } from "./common.js";
import { DURATIONS, ask, askWhether, choice, link } from "./forms.js";
import { moveMeet, movableMeets } from "./meets.js";

const DOUBTS = ["standstill", "stale", "contradiction", "deadlock", "unknown_train"];

const linksAhead = (train) => train.way.slice(train.ahead + 1).map((to, index) => [train.way[train.ahead + index], to]);

function hold({ id, way, ahead }) {
  const station = choice("At", way.slice(ahead, -1).map((name) => [name, name]));
  const lasts = choice("Longer than planned, by", [...DURATIONS, ["until further notice", undefined]]);
  ask(`Hold ${id}`, [station.label, lasts.label], () => ({ hold: { train: id, station: station.value, forS: lasts.value } }));
}

function pin(train) {
  const shared = (other) => linksAhead(train).filter((ends) => linksAhead(other).some((theirs) => theirs.every((name) => ends.includes(name))));
  const others = page.state.trains.filter((other) => other !== train && shared(other).length);
  const second = choice("Goes before", others.map((other) => [other.id, other]));
  const lines = () => (others.length ? shared(second.value) : []).map((ends) => [ends.join("–"), link(...ends)]);
  const place = choice("On the line", lines());
  second.select.addEventListener("change", () => place.offer(lines()));
  ask(`Pin an order for ${train.id}`, [second.label, place.label], () => ({
    pin: { firstTrain: train.id, secondTrain: second.value.id, place: place.value },
  }));
}

function fixTrack({ id, way, ahead, spot }) {
  const tracks = way.slice(ahead + Boolean(spot?.station)).filter((name) => tracksAt(name).length > 1)
    .flatMap((station) => tracksAt(station).map(({ name }) => [`${station}, track ${name}`, { station, track: name }]));
  const track = choice("Track", tracks);
  ask(`Fix a track for ${id}`, [track.label], () => ({ fixTrack: { train: id, track: track.value } }));
}

function remove(id) {
  const warning = "Only if it is not there. Its track counts as free, and other trains will be sent onto it.";
  askWhether(`Remove ${id}`, warning, "Remove", { remove: { train: id } });
}

function reload() {
  const text = "Reads the timetable, the network and the possessions again. If a file is faulty or the trains do not fit, nothing changes.";
  askWhether("Reload the area", text, "Reload", { reload: {} });
}

export function drawTrain() {
  const train = trainOf(page.picked);
  $("train").hidden = !train;
  if (!train) return;
  const { id, formerId, category, way, where, takenOver, restraints, parked } = train;
  const late = train.delay >= 60 ? `, ${minutes(train.delay)} late` : "";
  const choices = train.choices.slice(0, 5).map((choice) => `${clock(choice.time)}  ${choice.text}`);
  const button = (text, onclick) => html("button", { onclick, "data-key": text }, text);
  const alerts = page.state.alerts.filter((alert) => alert.trains.includes(id)).map((alert) => alert.kind);
  const isRestrained = restraints.length > 0 || alerts.includes("unanswered");
  const isDoubtful = alerts.some((kind) => DOUBTS.includes(kind));
  const hasMeets = movableMeets(id).length > 0;
  show($("train"), [hasMeets, id, formerId, way, where, late, takenOver, restraints, parked, choices, isRestrained, isDoubtful], () => [
    html("div", { class: "row" }, badge(id, category), html("span", { class: "grow" }, `${way[0]} → ${way.at(-1)}${late}`),
      html("button", { onclick: () => pick(null), "aria-label": "Close" }, "✕")),
    html("div", { class: "row decides" },
      button("Hold…", () => hold(trainOf(id))),
      button("Pin…", () => pin(trainOf(id))),
      button("Track…", () => fixTrack(trainOf(id))),
      hasMeets && button("Meet…", () => moveMeet(movableMeets(id))),
      !takenOver && button("Take over", () => decide({ takeOver: { train: id } })),
      (takenOver || isRestrained) && button(takenOver ? "Hand back" : "Clear", () => decide({ clear: { train: id } })),
      isDoubtful && button("Remove…", () => remove(id))),
    html("p", { class: "muted" }, sentence([where, formerId && `was ${formerId}`, takenOver && "under manual control", ...restraints].filter(Boolean).join("; "))),
    html("ul", {}, choices.map((text) => html("li", {}, text))),
  ]);
}

$("reload").addEventListener("click", reload);
