// The picked train, and the forms that hold, pin, fix a track, block or reload. What has a cost shows it first.

import { $, badge, clock, decide, html, minutes, page, pick, post, sentence, show, signed } from "./common.js";
import { preview } from "./graph.js";

const dialog = $("dialog");
const DURATIONS = [...[5, 10, 15, 30, 60, 120].map((n) => [`${n} min`, n * 60]), ["until further notice", null]];
const DOUBTS = ["standstill", "stale", "contradiction", "deadlock", "unknown_train"];

const until = (seconds) => (seconds == null ? undefined : new Date((page.state.now + seconds) * 1000).toISOString());
const link = (fromLocation, toLocation) => ({ link: { fromLocation, toLocation } });
const tracksOf = (name) => page.layout.stations.find((station) => station.name === name).tracks;

function close() {
  dialog.close();
  preview("");
}

/** `fields` maps a label to its options, each [text, value]; `decision` turns the chosen values into one. */
function ask(title, fields, decision) {
  const options = Object.values(fields);
  const selects = options.map((some) => html("select", {}, some.map(([text]) => html("option", {}, text))));
  const verdict = html("p", { id: "verdict", role: "status" });
  const confirm = html("button", { class: "primary", id: "confirm" }, "Confirm");
  const chosen = () => decision(...selects.map((select, index) => options[index][select.selectedIndex][1]));
  let asked = 0;
  async function whatIf() {
    if (options.some((some) => !some.length)) {
      confirm.disabled = true;
      return void (verdict.textContent = "There is nothing to choose from here.");
    }
    const number = ++asked;
    [verdict.textContent, verdict.className] = ["Working out the cost…", "muted"];
    const answer = await post("decision", { ...chosen(), whatIf: true });
    if (number !== asked || !dialog.open) return;
    const cost = answer.cost == null ? sentence(answer.reason) : `${signed(answer.cost)} of weighted delay overall`;
    verdict.textContent = answer.accepted ? `${cost}. The graph shows the trains that would change.` : sentence(answer.reason);
    verdict.className = answer.accepted ? "" : "refusal";
    preview(answer.accepted ? answer.id : "");
  }
  async function submit(event) {
    event.preventDefault();
    confirm.disabled = true;
    if ((await decide(chosen())).accepted) close();
    else confirm.disabled = false;
  }
  dialog.replaceChildren(
    html(
      "form",
      { onsubmit: submit, onchange: whatIf },
      html("h2", {}, title),
      Object.keys(fields).map((label, index) => html("label", {}, label, selects[index])),
      verdict,
      html("div", { class: "row" }, confirm, html("button", { type: "button", onclick: close }, "Cancel")),
    ),
  );
  dialog.show();
  whatIf();
}

const current = (id) => page.state.trains.find((train) => train.id === id);
const linksAhead = (train) => train.way.slice(train.ahead + 1).map((to, index) => [train.way[train.ahead + index], to]);

function hold({ id, way, ahead }) {
  const stations = way.slice(ahead, -1).map((name) => [name, name]);
  ask(`Hold ${id}`, { At: stations, "From now, for": DURATIONS }, (station, seconds) => ({
    hold: { train: id, station, until: until(seconds) },
  }));
}

function pin(train) {
  const shares = (other, ends) => linksAhead(other).some((theirs) => theirs.every((name) => ends.includes(name)));
  const others = page.state.trains.filter((other) => other !== train && linksAhead(train).some((ends) => shares(other, ends)));
  const fields = {
    "Goes before": others.map((other) => [other.id, other.id]),
    "On the line": linksAhead(train).map((ends) => [ends.join("–"), link(...ends)]),
  };
  ask(`Pin an order for ${train.id}`, fields, (secondTrain, place) => ({ pin: { firstTrain: train.id, secondTrain, place } }));
}

function fixTrack({ id, way, ahead, spot }) {
  const tracks = way.slice(ahead + Boolean(spot?.station)).filter((name) => tracksOf(name).length > 1)
    .flatMap((station) => tracksOf(station).map(({ name }) => [`${station}, track ${name}`, { station, track: name }]));
  ask(`Fix a track for ${id}`, { Track: tracks }, (track) => ({ fixTrack: { train: id, track } }));
}

/** The whole link, and then each of its tracks if it has several. */
function partsOf({ ends, tracks }) {
  const name = ends.join("–");
  const one = (track) => {
    const [from, to] = track.towards === ends[0] ? ends.toReversed() : ends;
    const text = track.name ? `track ${track.name} only` : `only the track towards ${to}`;
    return [`${name}, ${text}`, { places: [{ link: { ...link(from, to).link, track: track.name } }], oneDirection: true }];
  };
  return [[name, { places: [link(...ends)] }], ...(tracks.length > 1 ? tracks.map(one) : [])];
}

function block() {
  const places = [
    ...page.layout.links.flatMap(partsOf),
    ...page.layout.stations.flatMap(({ name: station, tracks }) =>
      tracks.map(({ name }) => [`${station}, track ${name}`, { places: [{ track: { station, track: name } }] }])),
    ...page.layout.circuits.map((circuit) => [`circuit ${circuit}`, { places: [{ circuit }] }]),
  ];
  const fields = {
    Where: places,
    Reopens: [["when the time is over", false], ["only on my word", true]],
    For: [DURATIONS.at(-1), ...DURATIONS.slice(0, -1)],
  };
  ask("Report a blockage", fields, (where, endIsEstimate, seconds) => ({
    block: { ...where, end: until(seconds), endIsEstimate },
  }));
}

/** For a decision that has no price. A refusal stays in the form. */
function askWhether(title, text, verb, decision) {
  const verdict = html("p", { class: "refusal", role: "status" });
  const confirm = html("button", { class: "primary", id: "confirm" }, verb);
  async function submit(event) {
    event.preventDefault();
    [confirm.disabled, verdict.textContent] = [true, ""];
    const answer = await decide(decision);
    if (!answer.accepted) [confirm.disabled, verdict.textContent] = [false, sentence(answer.reason)];
    else if (confirm.isConnected) close();
  }
  dialog.replaceChildren(
    html(
      "form",
      { onsubmit: submit },
      html("h2", {}, title),
      html("p", {}, text),
      verdict,
      html("div", { class: "row" }, confirm, html("button", { type: "button", onclick: close, autofocus: true }, "Cancel")),
    ),
  );
  dialog.show();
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
  const train = current(page.picked);
  $("train").hidden = !train;
  if (!train) return;
  const { id, formerId, category, way, where, takenOver, restraints, parked } = train;
  const late = train.delay >= 60 ? `, ${minutes(train.delay)} late` : "";
  const choices = train.choices.slice(0, 5).map((choice) => `${clock(choice.time)}  ${choice.text}`);
  const button = (text, onclick) => html("button", { onclick }, text);
  const alerts = page.state.alerts.filter((alert) => alert.trains.includes(id)).map((alert) => alert.kind);
  const isRestrained = restraints.length > 0 || alerts.includes("unanswered");
  const isDoubtful = alerts.some((kind) => DOUBTS.includes(kind));
  show($("train"), [id, formerId, way, where, late, takenOver, restraints, parked, choices, isRestrained, isDoubtful], () => [
    html("div", { class: "row" }, badge(id, category), html("span", { class: "grow" }, `${way[0]} → ${way.at(-1)}${late}`),
      html("button", { onclick: () => pick(null), "aria-label": "Close" }, "✕")),
    html("div", { class: "row decides" },
      button("Hold…", () => hold(current(id))),
      button("Pin…", () => pin(current(id))),
      button("Track…", () => fixTrack(current(id))),
      !takenOver && button("Take over", () => decide({ takeOver: { train: id } })),
      (takenOver || isRestrained) && button(takenOver ? "Hand back" : "Clear", () => decide({ clear: { train: id } })),
      isDoubtful && button("Remove…", () => remove(id))),
    html("p", { class: "muted" }, sentence([where, formerId && `was ${formerId}`, takenOver && "under manual control", ...restraints].filter(Boolean).join("; "))),
    html("ul", {}, choices.map((text) => html("li", {}, text))),
  ]);
}

$("block").addEventListener("click", block);
$("reload").addEventListener("click", reload);
dialog.addEventListener("keydown", (event) => event.key === "Escape" && close());
