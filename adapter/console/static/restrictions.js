// The forms that report a blockage or a speed limit, give it another end, and lift it.

import { $, dayAndClock, html, instant, listed, localTime, page, sentence } from "./common.js";
import { DURATIONS, Incomplete, ask, askWhether, choice, link } from "./forms.js";

const LONGER = [4, 8].map((hours) => [`${hours} hours`, hours * 3600]);
const AT_A_TIME = ["a time…", "time"];

const stamp = (time) => (time == null ? undefined : new Date(time * 1000).toISOString());

function input(name, attributes) {
  const element = html("input", attributes);
  return { element, label: html("label", {}, name, element) };
}

/** The whole link, and then each of its tracks if it has several. `wayBack` is for when another place is one track. */
function partsOf({ ends, tracks }) {
  const name = ends.join("–");
  const one = (track) => {
    const [from, to] = track.towards === ends[0] ? ends.toReversed() : ends;
    const text = track.name ? `track ${track.name} only` : `towards ${to} only`;
    return { name: `${name}, ${text}`, place: { link: { ...link(from, to).link, track: track.name } }, isOneTrack: true };
  };
  const whole = { name, place: link(...ends), wayBack: tracks.length > 1 && link(...ends.toReversed()) };
  return [whole, ...(tracks.length > 1 ? tracks.map(one) : [])];
}

function allPlaces() {
  const { links, stations, circuits } = page.layout;
  const ofStation = ({ name: station, tracks }) => [
    ...(tracks.length > 1 ? [{ name: `${station}, all tracks`, place: { track: { station } } }] : []),
    ...tracks.map(({ name }) => ({ name: `${station}, track ${name}`, place: { track: { station, track: name } } })),
  ];
  return [...links.flatMap(partsOf), ...stations.flatMap(ofStation), ...circuits.map((circuit) => ({ name: `circuit ${circuit}`, place: { circuit } }))];
}

/** One list for each place, with a button for more. */
function placeFields(first) {
  const options = [["Choose a place…", null], ...allPlaces().map((one) => [one.name, one])];
  const [fields, box] = [[], html("div", { class: "places" })];
  function add(name) {
    fields.push(choice(fields.length ? `Place ${fields.length + 1}` : "Where", options));
    fields.at(-1).choose((one) => one?.name === name);
    box.append(fields.at(-1).label);
    return fields.at(-1).select;
  }
  add(first);
  return {
    parts: [box, html("button", { type: "button", onclick: () => add().focus() }, "Add a place")],
    get value() {
      const chosen = [...new Set(fields.map((field) => field.value).filter(Boolean))];
      if (!chosen.length) throw new Incomplete("Choose a place.");
      return chosen;
    },
  };
}

/** A choice of spans from some instant, or a time that is typed in. */
function timeFields(name, options, suggested) {
  const kind = choice(name, [...options, AT_A_TIME]);
  const typed = html("input", { type: "datetime-local", value: localTime(suggested), "aria-label": `${name}, date and time`, hidden: true });
  kind.select.addEventListener("change", () => (typed.hidden = kind.value !== "time"));
  return {
    kind,
    parts: [kind.label, typed],
    after(from) {
      if (kind.value !== "time") return kind.value == null ? null : from + kind.value;
      if (Number.isNaN(instant(typed.value))) throw new Incomplete(`${name}: give a date and a time that the railway's clocks show.`);
      return instant(typed.value);
    },
  };
}

/** `isBlockage` is asked each time, as only a blockage's end can be an estimate. */
function endFields(suggested, isBlockage) {
  const until = timeFields("Until", [["further notice", null], ...[...DURATIONS, ...LONGER].map(([text, s]) => [`${text} later`, s])], suggested);
  const estimate = html("input", { type: "checkbox", checked: true });
  const label = html("label", { class: "tick", hidden: true }, estimate, "An estimate: it reopens only on my word");
  return {
    parts: [...until.parts, label],
    refresh: () => (label.hidden = !isBlockage() || until.kind.value == null),
    after(start) {
      const end = until.after(start);
      if (end != null && end <= Math.max(start, page.state.now)) throw new Incomplete("The end must lie after the start, and in the future.");
      return { end: stamp(end), endIsEstimate: isBlockage() && end != null && estimate.checked };
    },
  };
}

/** `first` is the name of a place to begin with. */
export function report(first) {
  const kind = choice("What", [["Blockage", true], ["Speed limit", false]]);
  const places = placeFields(first);
  const speed = input("Speed, km/h", { type: "number", min: 1, max: 1000, value: 40 });
  const length = input("Length, m", { type: "number", min: 1, max: 1e6, placeholder: "all of it" });
  const limit = html("div", { class: "pair" }, speed.label, length.label);
  const from = timeFields("From", [["now", null], ...DURATIONS.map(([text, s]) => [`in ${text}`, s])], page.state.now + 1800);
  const until = endFields(page.state.now + 7200, () => kind.value);
  const cause = input("Cause", { maxlength: 100, autocomplete: "off" });

  ask("Report a restriction", [kind.label, ...places.parts, limit, ...from.parts, ...until.parts, cause.label], () => {
    [limit.hidden, cause.label.hidden] = [kind.value, !kind.value];
    until.refresh();
    const [chosen, start] = [places.value, from.after(page.state.now)];
    const oneDirection = chosen.some((one) => one.isOneTrack);
    const block = {
      places: chosen.flatMap((one) => (oneDirection && one.wayBack ? [one.place, one.wayBack] : [one.place])),
      oneDirection,
      start: stamp(start),
      ...until.after(start ?? page.state.now),
    };
    if (kind.value) { // advice names a blockage by its first place and its cause
      const others = chosen.length > 1 && `with ${listed(chosen.slice(1).map((one) => one.name), 4)}`;
      return { block: { ...block, cause: [others, cause.element.value.trim()].filter(Boolean).join(": ") } };
    }
    if (!(speed.element.valueAsNumber >= 1)) throw new Incomplete("Give the speed.");
    return { block: { ...block, speedLimit: { speedKmh: speed.element.valueAsNumber, lengthM: length.element.valueAsNumber || undefined } } };
  });
}

export const described = ({ text, also }) => `${sentence(text)}${also.length ? `, and ${listed(also)}` : ""}`;

export function changeEnd(restriction) {
  const { start, end, isBlockage, report } = restriction;
  const until = endFields(end ?? page.state.now + 3600, () => isBlockage);
  const about = `${described(restriction)}, from ${start ? dayAndClock(start) : "now"}`;
  ask("Change the end", [html("p", {}, about), ...until.parts], () => {
    until.refresh();
    if (!page.state.restrictions.some(({ id }) => id === restriction.id)) throw new Incomplete("It is over, or has been lifted.");
    return { block: { ...report, start: stamp(start), ...until.after(start ?? page.state.now) } };
  });
}

export function lift(restriction) {
  const { id, start, isBlockage } = restriction;
  const effect = start ? "Trains will be planned as if it were not to come."
    : isBlockage ? "Trains will be sent there at once. Lift it only if the line is known to be clear."
    : "Trains will be planned at full speed there.";
  const verb = start ? "Call off" : "Lift";
  askWhether(`${verb} this ${isBlockage ? "blockage" : "speed limit"}?`, `${described(restriction)}. ${effect}`, verb, { lift: { id } });
}

$("block").addEventListener("click", () => report());
