// What the user has chosen of a set of maps. The names are those of Maps/MapSettings.cs, and `view` picks the panels.

const defaults = {
  variable: null, step: null, view: "state", projection: "flat", zoom: 1, x: null, y: null, palette: "auto", low: null, high: null,
  contours: false, arrows: false, dots: "value", member: 1, threshold: null,
};

const texts = ["variable", "view", "projection", "palette", "dots"];

// Blazor draws the page anew for each change of its address.
const pauseMs = 250;

export function parse(name, text) {
  if (text === null || text === "") return defaults[name];
  if (typeof defaults[name] === "boolean") return text === "true";
  if (texts.includes(name)) return text;
  return Number.isFinite(Number(text)) ? Number(text) : defaults[name];
}

export const defaultView = () => ({ ...defaults });

export function viewInAddress() {
  const query = new URLSearchParams(location.search);
  return Object.fromEntries(Object.keys(defaults).map(name => [name, parse(name, query.get(name))]));
}

let pending;

export function keepInAddress(view, element) {
  clearTimeout(pending);
  pending = setTimeout(() => {
    const address = new URL(location);
    for (const [name, value] of Object.entries(view)) {
      if (value === defaults[name]) address.searchParams.delete(name);
      else address.searchParams.set(name, typeof value === "number" ? Number(value.toPrecision(7)) : value);
    }
    if (element.isConnected && address.href !== location.href) Blazor.navigateTo(address.href, { replaceHistoryEntry: true });
  }, pauseMs);
}
