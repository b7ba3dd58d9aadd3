// The optional bell: for each new alert, for a lost connection, and again while either is left alone.

import { $, page } from "./common.js";

const REPEAT_MS = 30000;
const NOTES_HZ = [880, 660];
const box = $("sound");
let audio = null;
let rungFor = new Set();
let rungAt = 0;

/** A browser keeps a page silent until it has been clicked. */
export const isMuted = () => box.checked && !navigator.userActivation.hasBeenActive && audio?.state !== "running";

function chime() {
  audio ??= new AudioContext();
  audio.resume();
  if (isMuted()) return; // or the notes would pile up, and all sound at the first click
  NOTES_HZ.forEach((frequency, index) => {
    const start = audio.currentTime + 0.25 * index;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.25, start).exponentialRampToValueAtTime(0.001, start + 0.5);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.5);
  });
  rungAt = performance.now();
}

export function ring() {
  const causes = page.isLive ? page.state.alerts.filter((alert) => !alert.acknowledgedBy).map((alert) => alert.id) : ["disconnected"];
  const isDue = causes.some((cause) => !rungFor.has(cause)) || (causes.length > 0 && performance.now() > rungAt + REPEAT_MS);
  rungFor = new Set(causes);
  if (isDue && box.checked && !page.state.readOnly) chime();
}

box.checked = localStorage.sound === "on";
if (box.checked) audio = new AudioContext();
box.addEventListener("change", () => {
  localStorage.sound = box.checked ? "on" : "off";
  if (box.checked) chime(); // so that the volume can be set
});
