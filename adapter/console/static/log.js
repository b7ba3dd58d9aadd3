// The shift log: filtered by the server, and exported with the same filter.

import { $, dayAndClock, html, page, send, sentence, show } from "./common.js";

const filter = $("log-filter");
let shownFor = "";
let isLoading = false;

function query() {
  const data = new FormData(filter);
  const since = data.get("hours") && Math.floor(page.state.now / 60) * 60 - data.get("hours") * 3600;
  return new URLSearchParams({ kinds: data.getAll("kind").join(), text: data.get("text"), since });
}

function row({ time, kind, by, text, step }) {
  const cells = [dayAndClock(time), sentence(kind), by, sentence(text)];
  return html("tr", { class: `${kind} ${step}` }, cells.map((cell) => html("td", {}, cell)));
}

function draw({ entries, hasMore, problem }) {
  const headings = ["Time", "Kind", "By", "What"].map((name) => html("th", { scope: "col" }, name));
  return [
    problem && html("p", { class: "refusal" }, sentence(problem)),
    html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, entries.map(row))),
    !entries.length && html("p", { class: "muted" }, "No entry matches the filter."),
    hasMore && html("p", { class: "muted" }, `These are the latest ${entries.length}. An export has them all.`),
  ];
}

export async function drawLog() {
  if (page.view !== "log" || !page.state) return;
  for (const suffix of ["xlsx", "csv"]) $(`export-${suffix}`).href = `api/log.${suffix}?${query()}`;
  const wanted = `${page.state.logged} ${query()}`;
  if (wanted === shownFor || isLoading) return;
  isLoading = true;
  const answer = await fetch(`api/log?${query()}`).then((response) => response.ok && response.json()).catch(() => null);
  isLoading = false;
  if (!answer) return; // the banner says that the page is disconnected, and the next state tries again
  shownFor = wanted;
  show($("log-entries"), answer, () => draw(answer));
}

filter.addEventListener("input", drawLog);
filter.addEventListener("submit", (event) => event.preventDefault());
$("log-note").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [field, button] = event.target.elements;
  button.disabled = true;
  if ((await send("log", { note: field.value })).accepted) field.value = "";
  button.disabled = false;
});
