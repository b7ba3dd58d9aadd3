// The server draws the train graph. This zooms, pans and picks, and asks for it again.

import { $, clock, minutes, page, pick } from "./common.js";

const box = $("graph");
const view = { span: 3 * 3600, start: null, preview: "" }; // with no start, it follows the present
let drag = null;
let isLoading = false;
let isStale = false;
let loadedAt = 0;

const start = () => view.start ?? Math.round(page.state.now - view.span / 4);
const drawing = () => box.querySelector("svg");

export async function redraw({ gently = false } = {}) {
  if (!page.state?.now || drag || (gently && performance.now() - loadedAt < 900)) return;
  if (isLoading) return void (isStale ||= !gently);
  isLoading = true;
  loadedAt = performance.now();
  const size = { width: box.clientWidth, height: box.clientHeight };
  const query = { start: start(), end: start() + view.span, ...size, corridor: page.corridor, preview: view.preview };
  try {
    const response = await fetch(`api/graph?${new URLSearchParams(query)}`);
    const text = await response.text();
    if (response.ok && !drag) {
      box.replaceChildren(new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
      highlight();
    }
  } catch {
    // The banner says that the page is disconnected.
  }
  isLoading = false;
  if (isStale) {
    isStale = false;
    redraw();
  }
}

export function preview(id) {
  if (view.preview === id) return;
  view.preview = id;
  redraw();
}

function highlight() {
  drawing()?.classList.toggle("picking", page.picked != null);
  for (const train of box.querySelectorAll(".train")) train.classList.toggle("picked", train.dataset.train === page.picked);
}

function timeAt(clientX) {
  const { left, right, start, end } = drawing().dataset;
  return Number(start) + ((clientX - box.getBoundingClientRect().left - left) / (right - left)) * (end - start);
}

function zoom(factor, around) {
  const span = Math.round(Math.min(24 * 3600, Math.max(600, view.span * factor)));
  if (around != null) view.start = Math.round(around - ((around - start()) * span) / view.span);
  view.span = span;
  redraw();
}

box.addEventListener("wheel", (event) => {
  event.preventDefault();
  if (drawing()) zoom(Math.exp(event.deltaY / 600), view.start == null ? null : timeAt(event.clientX));
}, { passive: false });

box.addEventListener("pointerdown", (event) => {
  if (!drawing()) return;
  drag = { x: event.clientX, train: event.target.closest(".train")?.dataset.train ?? null };
  box.setPointerCapture(event.pointerId);
});

box.addEventListener("pointermove", (event) => {
  if (!drawing()) return;
  if (drag) return drawing().querySelector(".moving").setAttribute("transform", `translate(${event.clientX - drag.x})`);
  const id = event.target.closest(".train")?.dataset.train;
  const train = page.state.trains.find((candidate) => candidate.id === id);
  const late = train?.delay >= 60 ? `, ${minutes(train.delay)} late` : "";
  const about = train ? `${id}, ${train.category} to ${train.way.at(-1)}${late}` : id;
  $("pointer").textContent = [clock(timeAt(event.clientX)), about].filter(Boolean).join(" · ");
});

box.addEventListener("pointerup", (event) => {
  if (!drag) return;
  const { x, train } = drag;
  drag = null;
  if (Math.abs(event.clientX - x) < 4) pick(train);
  else view.start = Math.round(Number(drawing().dataset.start) + timeAt(x) - timeAt(event.clientX));
  redraw();
});

box.addEventListener("pointercancel", () => (drag = null));
box.addEventListener("pointerleave", () => ($("pointer").textContent = ""));
$("zoom-in").addEventListener("click", () => zoom(1 / 1.5, view.start && view.start + view.span / 2));
$("zoom-out").addEventListener("click", () => zoom(1.5, view.start && view.start + view.span / 2));
$("follow").addEventListener("click", () => {
  view.start = null;
  redraw();
});
document.addEventListener("picked", highlight);
new ResizeObserver(() => redraw()).observe(box);
