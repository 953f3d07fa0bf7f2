// Fetches what Maps/MapRoutes.cs serves.

import { PictureAxis } from "./map-viewport.js";

async function refuse(response) {
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${response.status}.`);
}

async function get(address) {
  const response = await fetch(address, { cache: "no-store" });
  return response.ok ? response : refuse(response);
}

let worker;

async function getBytes(address) {
  worker ??= new Worker(new URL("fetch-worker.js", import.meta.url));
  const { port1, port2 } = new MessageChannel();
  const answered = new AbortController();
  const { status, body, failure } = await new Promise(resolve => {
    port1.onmessage = event => resolve(event.data);
    worker.addEventListener("error", () => {
      worker = null;
      resolve({ failure: "The server cannot be reached." });
    }, { signal: answered.signal });
    worker.postMessage(new URL(address, document.baseURI).href, [port2]);
  });
  answered.abort();
  if (failure) throw new Error(failure);
  return status === 200 ? body : refuse(new Response(body, { status }));
}

/** `view` holds settings of Maps/MapSettings.cs. Those that are null are left to the server. */
export function addressOf(path, panels, view) {
  const given = Object.entries(view).filter(([, value]) => value !== null && value !== undefined);
  return `_maps/${panels[0].runId}/${path}?${new URLSearchParams([...given, ["panels", JSON.stringify(panels)]])}`;
}

export async function fetchLayout(runId) {
  const layout = await (await get(`_maps/${runId}`)).json();

  // A system on a line is drawn with time as its second axis.
  const spaceTime = layout.y.coordinates.length === 1;
  const across = new PictureAxis(layout.x.coordinates, layout.x.period, layout.geographic);
  const up = spaceTime ? new PictureAxis([...Array(layout.rows).keys()]) : new PictureAxis(layout.y.coordinates, layout.y.period);
  return { ...layout, geographic: layout.geographic && !spaceTime, spaceTime, across, up };
}

export async function fetchScales(panels, view) {
  const scales = await (await get(addressOf("scales", panels, { ...view, dark: document.documentElement.dataset.theme === "dark" }))).json();
  for (const scale of [...scales.panels.map(panel => panel.scale), scales.misfit].filter(Boolean)) {
    const bytes = Uint8Array.from(atob(scale.colours), letter => letter.charCodeAt(0));
    scale.pixels = new Uint32Array(bytes.buffer);
    scale.css = Array.from(scale.pixels, (_, level) => `rgb(${bytes.subarray(4 * level, 4 * level + 3).join()})`);
  }
  return scales;
}

function unpack(levels, low, perLevel) {
  const values = new Float32Array(levels.length);
  for (let point = 0; point < levels.length; point++) values[point] = levels[point] === 0xffff ? NaN : low + levels[point] * perLevel;
  return values;
}

/** The format is described at MapRoutes.Frame. */
export async function fetchFrame(step, panels, view) {
  const buffer = await getBytes(addressOf(step, panels, view));
  const integers = new Int32Array(buffer);
  let position = 2;
  const next = () => {
    const list = new Float32Array(buffer, 4 * (position + 1), integers[position]);
    position += 1 + list.length;
    return list;
  };
  const nextPacked = () => {
    const [low, perLevel] = new Float32Array(buffer, 4 * (position + 1), 2);
    const levels = new Uint16Array(buffer, 4 * (position + 3), integers[position]);
    position += 3 + Math.ceil(levels.length / 2);
    return unpack(levels, low, perLevel);
  };
  return { step, firstStep: integers[0], stride: integers[1], planes: panels.map(() => ({ values: nextPacked(), dots: next(), east: next(), north: next() })) };
}

/** A coastline is a place and then steps from it, with the latitude negated. */
async function readCoastlines() {
  const outlines = (await (await get("img/coastlines.svg")).text()).match(/M[-\d. ]+l[-\d. ]+/g);
  return outlines.map(outline => {
    const numbers = outline.match(/-?(\d+\.?\d*|\.\d+)/g).map(Number);
    let [x, y] = [0, 0];
    return Array.from({ length: numbers.length / 2 }, (_, point) => [x += numbers[2 * point], y -= numbers[2 * point + 1]]);
  });
}

let coastlines;

export const fetchCoastlines = () => coastlines ??= readCoastlines();

export function formatDegrees(angle, sides) {
  const turned = Number((angle - 360 * Math.round(angle / 360)).toFixed(2));
  return `${Math.abs(turned)}°${Math.abs(turned) % 180 === 0 ? "" : sides[turned < 0 ? 1 : 0]}`;
}

export function formatNumber(value, digits = 3) {
  if (!Number.isFinite(value)) return "no value";
  const size = Math.abs(value);
  const text = size !== 0 && (size < 1e-4 || size >= 1e7) ? Number(value.toPrecision(digits)).toExponential() : `${size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits))}`;
  return text.replaceAll("-", "−");
}

export function formatTime({ time }, step) {
  if (time.dates) return time.dates[step]?.slice(0, 16).replace("T", " ") ?? "";
  if (time.epoch) return new Date(Date.parse(`${time.epoch}Z`) + 1000 * time.seconds * step).toISOString().slice(0, 16).replace("T", " ");
  return `${formatNumber((time.first + step) * time.interval, 4)} ${time.unit}`.trim();
}

/** The output time nearest to a date as `formatTime` writes it. It is not a number if there is none. */
export function stepAt({ time }, date) {
  const text = date.trim().replace(" ", "T");
  if (!time.dates) return Math.round((Date.parse(`${text}Z`) - Date.parse(`${time.epoch}Z`)) / 1000 / time.seconds);
  return /^\d{4}/.test(text) ? time.dates.filter(known => known < text).length : NaN;
}
