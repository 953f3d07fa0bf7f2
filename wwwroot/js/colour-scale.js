// Colour scales whose lightness changes evenly, built in OKLCH (Ottosson, 2020).

const levels = 256;

// [lightness, chroma, hue in degrees] at even steps. Zero takes the page's own tone, so the eye goes to the signal.
const anchors = {
  light: {
    diverging: [[0.36, 0.09, 255], [0.665, 0.115, 228], [0.97, 0.003, 200], [0.665, 0.16, 48], [0.36, 0.13, 24]],
    sequential: [[0.97, 0.015, 100], [0.8, 0.1, 165], [0.63, 0.1, 205], [0.46, 0.12, 255], [0.29, 0.11, 295]],
  },
  dark: {
    diverging: [[0.9, 0.07, 210], [0.565, 0.12, 240], [0.23, 0.003, 230], [0.565, 0.15, 40], [0.9, 0.08, 78]],
    sequential: [[0.23, 0.03, 280], [0.405, 0.11, 268], [0.58, 0.1, 220], [0.755, 0.13, 168], [0.93, 0.12, 108]],
  },
};

const toLab = ([lightness, chroma, hue]) => [lightness, chroma * Math.cos(hue * Math.PI / 180), chroma * Math.sin(hue * Math.PI / 180)];

function toRgb([lightness, a, b]) {
  const l = (lightness + 0.3963377774 * a + 0.2158037573 * b) ** 3;
  const m = (lightness - 0.1055613458 * a - 0.0638541728 * b) ** 3;
  const s = (lightness - 0.0894841775 * a - 1.291485548 * b) ** 3;
  return [
    4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s,
    -1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s,
    -0.0041960863 * l - 0.7034186147 * m + 1.707614701 * s,
  ].map(linear => 255 * (linear > 0.0031308 ? 1.055 * linear ** (1 / 2.4) - 0.055 : 12.92 * linear));
}

const palettes = new Map();

function paletteOf(kind) {
  const stops = anchors[document.documentElement.dataset.theme][kind];
  if (!palettes.has(stops)) {
    const bytes = new Uint8ClampedArray(4 * levels);
    for (let level = 0; level < levels; level++) {
      const place = level / (levels - 1) * (stops.length - 1);
      const below = Math.min(Math.floor(place), stops.length - 2);
      const [from, to] = [toLab(stops[below]), toLab(stops[below + 1])];
      bytes.set([...toRgb(from.map((value, index) => value + (place - below) * (to[index] - value))), 255], 4 * level);
    }
    const css = Array.from({ length: levels }, (_, level) => `rgb(${bytes.subarray(4 * level, 4 * level + 3).join()})`);
    palettes.set(stops, { pixels: new Uint32Array(bytes.buffer), css });
  }
  return palettes.get(stops);
}

function roundUp(value) {
  if (!(value > 0)) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find(step => step * power >= value * (1 - 1e-9));
}

function extremes(fields) {
  let low = Infinity, high = -Infinity;
  for (const values of fields) {
    for (let index = 0; index < values.length; index++) {
      if (values[index] < low) low = values[index];
      if (values[index] > high) high = values[index];
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

export class ColourScale {
  constructor(kind, low, high) {
    Object.assign(this, { low, high }, paletteOf(kind));
  }

  /** Centred on zero, unless the fields lie far from it, as a pressure does. */
  static forField(fields) {
    const [low, high] = extremes(fields);
    if (!(high > low) || Math.max(low, -high) < (high - low) / 4) return ColourScale.#centred(low, high);
    const step = 10 ** Math.floor(Math.log10((high - low) / 2));
    return new ColourScale("sequential", step * Math.floor(low / step), step * Math.ceil(high / step));
  }

  static forError(fields) {
    return ColourScale.#centred(...extremes(fields));
  }

  static forSpread(fields) {
    return new ColourScale("sequential", 0, roundUp(extremes(fields)[1]));
  }

  static #centred(low, high) {
    const reach = roundUp(Math.max(-low, high));
    return new ColourScale("diverging", -reach, reach);
  }

  get gradient() {
    return `linear-gradient(to right, ${this.css.filter((_, level) => level % 15 === 0).join()})`;
  }

  level(value) {
    return Math.min(levels - 1, Math.max(0, levels * (value - this.low) / (this.high - this.low))) | 0;
  }
}
