// The server draws the train graph and the platform chart. This zooms, pans and picks, and asks for them again.

import { $, clock, minutes, page, pick, trainOf } from "./common.js";

const CLICK_PX = 4;
const grabs = [];
let previewed = "";

class Chart {
  start = null; // with none, it follows the present
  drag = null;
  isLoading = false;
  isStale = false;
  loadedAt = 0;

  /** `name` is that of its element, its view and its path. `query` gives what else the server must know. */
  constructor(name, span, query) {
    Object.assign(this, { name, span, query, box: $(name) });
    this.box.addEventListener("pointerdown", (event) => this.press(event));
    this.box.addEventListener("pointermove", (event) => this.move(event));
    this.box.addEventListener("pointerup", (event) => this.release(event));
    this.box.addEventListener("pointercancel", () => this.letGo());
    this.box.addEventListener("pointerleave", () => ($("pointer").textContent = ""));
    new ResizeObserver(() => this.redraw()).observe(this.box);
  }

  get drawing() {
    return this.box.querySelector("svg");
  }

  get from() {
    return this.start ?? Math.round(page.state.now - this.span / 4);
  }

  async redraw({ gently = false } = {}) {
    if (page.view !== this.name || !page.state?.now || this.drag || (gently && performance.now() - this.loadedAt < 900)) return;
    if (this.isLoading) return void (this.isStale ||= !gently);
    this.isLoading = true;
    this.loadedAt = performance.now();
    const frame = { start: this.from, end: this.from + this.span, width: this.box.clientWidth, height: this.box.clientHeight };
    try {
      const response = await fetch(`api/${this.name}?${new URLSearchParams({ ...frame, ...this.query() })}`);
      const text = await response.text();
      if (response.ok && !this.drag) {
        this.box.replaceChildren(new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
        this.highlight();
      }
    } catch {
      // The banner says that the page is disconnected.
    }
    this.isLoading = false;
    if (this.isStale) {
      this.isStale = false;
      this.redraw();
    }
  }

  highlight() {
    this.drawing?.classList.toggle("picking", page.picked != null);
    for (const { classList, dataset } of this.box.querySelectorAll(".train")) {
      classList.toggle("picked", [dataset.train, dataset.also].includes(page.picked));
    }
  }

  timeAt(clientX) {
    const { left, right, start, end } = this.drawing.dataset;
    return Number(start) + ((clientX - this.box.getBoundingClientRect().left - left) / (right - left)) * (end - start);
  }

  zoom(factor, around = this.start && this.start + this.span / 2) {
    const span = Math.round(Math.min(24 * 3600, Math.max(600, this.span * factor)));
    if (around != null) this.start = Math.round(around - ((around - this.from) * span) / this.span);
    this.span = span;
    this.redraw();
  }

  press(event) {
    if (!this.drawing?.contains(event.target) || event.button) return;
    const grabbed = grabs.map(([selector, grab]) => event.target.closest(selector) && grab(event.target.closest(selector), this.drawing));
    const train = event.target.closest(".train")?.dataset.train ?? null;
    this.drag = { x: event.clientX, y: event.clientY, train, grabbed: grabbed.find(Boolean) };
    this.box.setPointerCapture(event.pointerId);
  }

  move(event) {
    if (!this.drawing) return;
    if (this.drag?.grabbed) return this.drag.grabbed.move(event);
    if (this.drag) return this.drawing.querySelector(".moving").setAttribute("transform", `translate(${event.clientX - this.drag.x})`);
    const id = event.target.closest(".train")?.dataset.train;
    const train = trainOf(id);
    const late = train?.delay >= 60 ? `, ${minutes(train.delay)} late` : "";
    const about = train ? `${id}, ${train.category} to ${train.way.at(-1)}${late}` : id;
    $("pointer").textContent = [clock(this.timeAt(event.clientX)), about].filter(Boolean).join(" · ");
  }

  release(event) {
    if (!this.drag) return;
    const { x, y, train, grabbed } = this.drag;
    if (grabbed) grabbed.drop(Math.hypot(event.clientX - x, event.clientY - y) >= CLICK_PX);
    else if (Math.abs(event.clientX - x) < CLICK_PX) pick(train);
    else this.start = Math.round(Number(this.drawing.dataset.start) + this.timeAt(x) - this.timeAt(event.clientX));
    this.letGo();
  }

  letGo() {
    this.drag = null;
    this.redraw();
  }
}

const graph = new Chart("graph", 3 * 3600, () => ({ corridor: page.corridor, preview: previewed }));
const charts = [graph, new Chart("platforms", 2 * 3600, () => ({ station: $("station").value }))];
const inView = () => charts.find((chart) => chart.name === page.view);

export const redraw = (how) => inView()?.redraw(how);

/** `grab` gets the element and the drawing. It returns what to do on a move and on the drop, or null to pan. */
export const onGrab = (selector, grab) => grabs.push([selector, grab]);

export function preview(id) {
  if (previewed === id) return;
  previewed = id;
  graph.redraw();
}

graph.box.addEventListener("wheel", (event) => {
  event.preventDefault();
  if (graph.drawing) graph.zoom(Math.exp(event.deltaY / 600), graph.start == null ? null : graph.timeAt(event.clientX));
}, { passive: false });

$("zoom-in").addEventListener("click", () => inView()?.zoom(1 / 1.5));
$("zoom-out").addEventListener("click", () => inView()?.zoom(1.5));
$("follow").addEventListener("click", () => {
  inView().start = null;
  redraw();
});
$("station").addEventListener("change", () => redraw());
document.addEventListener("keydown", (event) => event.key === "Escape" && inView()?.drag && inView().letGo());
document.addEventListener("picked", () => charts.forEach((chart) => chart.highlight()));
