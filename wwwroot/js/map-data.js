// Fetches what Maps/MapRoutes.cs serves, and places it in a picture.

async function get(address) {
  const response = await fetch(address, { cache: "no-store" });
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  return response;
}

/** One direction of a picture: which coordinate, and which grid point, lies at each share of the way along it. */
class PictureAxis {
  constructor(coordinates, period, low = coordinates[0]) {
    const last = coordinates.length - 1;
    const margin = last === 0 ? 0.5 : (coordinates[last] - coordinates[0]) / last / 2;
    this.period = period;
    this.low = low - margin;
    this.high = period ? this.low + period : coordinates[last] + margin;

    // A pixel for each grid point, which takes the nearest: this also turns a ring and evens out an uneven axis.
    let nearest = 0;
    this.points = Int32Array.from(coordinates, (_, pixel) => {
      const place = this.#wrap(this.at((pixel + 0.5) / coordinates.length), coordinates[0] - margin);
      if (place < coordinates[nearest]) nearest = 0;
      while (nearest < last && Math.abs(coordinates[nearest + 1] - place) < Math.abs(coordinates[nearest] - place)) nearest++;
      return nearest;
    });
  }

  at(share) {
    return this.low + share * (this.high - this.low);
  }

  shareOf(coordinate) {
    return (this.#wrap(coordinate, this.low) - this.low) / (this.high - this.low);
  }

  /** The middle of the pixel that shows a grid point. */
  shareOfPoint(point) {
    return (this.points.indexOf(point) + 0.5) / this.points.length;
  }

  pointAt(share) {
    return this.points[Math.min(this.points.length - 1, Math.max(0, Math.floor(share * this.points.length)))];
  }

  #wrap(coordinate, start) {
    return this.period ? coordinate - this.period * Math.floor((coordinate - start) / this.period) : coordinate;
  }
}

export async function fetchLayout(runId) {
  const layout = await (await get(`_maps/${runId}`)).json();
  const { x, y, geographic } = layout;

  // A system on a line is drawn with time as its second axis.
  const spaceTime = y.coordinates.length === 1;
  const across = new PictureAxis(x.coordinates, x.period, geographic && x.period ? -180 : undefined);
  const up = new PictureAxis(spaceTime ? [...Array(layout.rows).keys()] : y.coordinates, spaceTime ? null : y.period);
  if (geographic) across.period = 360;

  // Away from the equator a degree of longitude is shorter than one of latitude.
  const narrowing = geographic && !x.period ? Math.cos(up.at(0.5) * Math.PI / 180) : 1;
  const aspect = spaceTime ? 1 : Math.min(4, Math.max(0.6, narrowing * (across.high - across.low) / (up.high - up.low)));
  return { ...layout, spaceTime, across, up, aspect };
}

/** The format is described at MapSource.Frame. */
export async function fetchFrame(runId, step, query, layout) {
  const buffer = await (await get(`_maps/${runId}/${step}?${new URLSearchParams(query)}`)).arrayBuffer();
  const [layers, firstStep, observationCount] = new Int32Array(buffer, 0, 3);
  const points = layout.rows * layout.x.coordinates.length;
  const numbers = new Float32Array(buffer, 12);
  const [analysis, spread, truth] = Array.from({ length: layers }, (_, layer) => numbers.subarray(layer * points, (layer + 1) * points));
  const error = truth && new Float32Array(points);
  for (let point = 0; error && point < points; point++) error[point] = analysis[point] - truth[point];
  return { step, firstStep, analysis, spread, truth, error, observations: numbers.subarray(layers * points, layers * points + 4 * observationCount) };
}

export async function fetchWaveMap(runId, name) {
  return new Float32Array(await (await get(`_maps/${runId}/waves/${name}`)).arrayBuffer());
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
