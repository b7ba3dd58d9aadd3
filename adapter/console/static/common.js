// Elements are built from nodes and plain strings only, so text from the bus can never become markup.

export const $ = (id) => document.getElementById(id);

export const page = { layout: null, state: null, picked: null, corridor: 0, view: "graph", isLive: false };

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false && child !== ""));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const shown = new WeakMap();

/**
 * Rebuild an element only when its data has changed, and never under a pressed button, whose click would be lost.
 * The focus goes to the new control that has the same `data-key` as the old.
 */
export function show(element, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(element) === key || element.querySelector("button:active")) return;
  const focused = element.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  element.replaceChildren(...[build()].flat().filter(Boolean));
  shown.set(element, key);
  if (focused) [...element.querySelectorAll("[data-key]")].find((one) => one.dataset.key === focused)?.focus({ preventScroll: true });
}

const formats = new Map();

export function clock(time, seconds = false) {
  const key = `${page.layout.zone} ${seconds}`; // the service may come back with another area
  if (!formats.has(key)) {
    const parts = { hour: "2-digit", minute: "2-digit", second: seconds ? "2-digit" : undefined };
    formats.set(key, new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: page.layout.zone }));
  }
  return formats.get(key).format(time * 1000);
}

/** With the day, unless that is today. */
export function dayAndClock(time) {
  const day = (at) => new Date(at * 1000).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: page.layout.zone });
  return day(time) === day(page.state.now) ? clock(time) : `${day(time)} ${clock(time)}`;
}

/** The railway's local time as a `datetime-local` field has it, whatever the zone of this computer. */
export const localTime = (time) => new Date(time * 1000).toLocaleString("sv-SE", { timeZone: page.layout.zone }).slice(0, 16).replace(" ", "T");

/** The reverse. NaN for a time that the clocks skip; of one that they show twice, the first that is still to come. */
export function instant(local) {
  const asUtc = (text) => Date.parse(`${text}Z`) / 1000;
  if (Number.isNaN(asUtc(local))) return NaN;
  const offsets = [-86400, 86400].map((away) => asUtc(localTime(asUtc(local) + away)) - (asUtc(local) + away));
  const found = offsets.map((offset) => asUtc(local) - offset).filter((time) => localTime(time) === local);
  return found.find((time) => time >= page.state.now) ?? found.at(-1) ?? NaN;
}

export const byName = new Intl.Collator("en", { numeric: true }).compare;
export const listed = (names, most = 6) =>
  new Intl.ListFormat("en-GB").format(names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names);
export const trainOf = (id) => page.state.trains.find((train) => train.id === id);
export const tracksAt = (name) => page.layout.stations.find((station) => station.name === name).tracks;
export const minutes = (seconds) => (seconds >= 60 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds)} s`);
export const signed = (cost) => `${cost < 0 ? "−" : "+"}${minutes(Math.abs(cost))}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const style = (category) => (["passenger", "freight"].includes(category) ? category : "other");
export const badge = (id, category) => html("span", { class: `badge ${style(category)}`, title: `${id}, ${category}` }, id);

export function pick(train) {
  page.picked = train;
  document.dispatchEvent(new Event("picked"));
}

export async function post(path, body) {
  try {
    const headers = { "Content-Type": "application/json" };
    return await (await fetch(`api/${path}`, { method: "POST", headers, body: JSON.stringify(body) })).json();
  } catch {
    return { accepted: false, reason: "the service cannot be reached" };
  }
}

let toastTimer;

export const decide = (decision) => send("decision", decision);

/** Post it, and show the answer for a moment. */
export async function send(path, body) {
  const answer = await post(path, body);
  const toast = $("toast");
  toast.textContent = answer.accepted ? sentence(answer.reason) : `Refused: ${answer.reason}`;
  toast.className = answer.accepted ? "" : "refused";
  toast.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.hidden = true), answer.accepted ? 3500 : 9000);
  return answer;
}
