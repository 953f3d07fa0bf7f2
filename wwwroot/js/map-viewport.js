// Which part of a field a picture shows. Places in it are shares of its width and height, from the lower left.
// Figures/Viewport.cs does the same for files.

const degree = Math.PI / 180;

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** One direction of a field: its extent, and where a coordinate lies among its points. */
export class PictureAxis {
  constructor(coordinates, period = null, isLongitude = false) {
    const last = coordinates.length - 1;
    const spacing = last === 0 ? 1 : (coordinates[last] - coordinates[0]) / last;
    const low = (isLongitude && period ? -180 : coordinates[0]) - spacing / 2;
    const high = period ? low + period : coordinates[last] + spacing / 2;
    Object.assign(this, { coordinates, period, spacing, low, high, middle: (low + high) / 2, turn: isLongitude ? 360 : period });
  }

  /** The coordinate, or the one that stands for it nearest to another. */
  near(coordinate, other) {
    return this.turn ? coordinate - this.turn * Math.round((coordinate - other) / this.turn) : coordinate;
  }

  /** Its place among the points, as an index with a fraction. It is not a number outside the axis. */
  indexOf(coordinate) {
    const { coordinates, period } = this;
    const last = coordinates.length - 1;
    const place = this.near(coordinate, period ? coordinates[0] + period / 2 : this.middle);
    if (!period && !(place >= this.low && place <= this.high)) return NaN;
    if (place >= coordinates[last]) return period ? last + 0.999 * (place - coordinates[last]) / (coordinates[0] + period - coordinates[last]) : last;
    if (!(place > coordinates[0])) return 0;

    let below = Math.min(last - 1, Math.floor((place - coordinates[0]) / this.spacing));
    while (coordinates[below] > place) below--;
    while (coordinates[below + 1] <= place) below++;
    return below + (place - coordinates[below]) / (coordinates[below + 1] - coordinates[below]);
  }

  /** The nearest point's index. */
  pointOf(coordinate) {
    return Math.round(this.indexOf(coordinate)) % this.coordinates.length;
  }
}

export class Viewport {
  constructor(layout, { projection, zoom, x, y }) {
    const { across, up, geographic, spaceTime } = layout;
    Object.assign(this, { layout, zoom, projection, flat: projection === "flat" || !geographic, radius: 0.49 * zoom });

    const slack = axis => (axis.high - axis.low) * (1 - 1 / zoom) / 2;
    const inside = (axis, middle) => axis.period ? middle : clamp(axis.near(middle, axis.middle), axis.middle - slack(axis), axis.middle + slack(axis));
    x ??= across.middle;
    y ??= (!this.flat && { north: 90, south: -90, globe: across.period && 25 }[projection]) || up.middle;
    [this.x, this.y] = this.flat ? [inside(across, x), inside(up, y)] : [x, clamp(y, -90, 90)];
    this.span = (this.flat ? [across.high - across.low, up.high - up.low] : [180, 180]).map(extent => extent / zoom);

    // Away from the equator a degree of longitude is shorter than one of latitude.
    const narrowing = geographic && !across.period ? Math.cos(up.middle * degree) : 1;
    this.aspect = !this.flat || spaceTime ? 1 : clamp(narrowing * this.span[0] / this.span[1], 0.6, 4);
    [this.sin, this.cos] = [Math.sin(this.y * degree), Math.cos(this.y * degree)];
  }

  /** Null off the globe. */
  placeAt(u, v) {
    if (this.flat) return [this.x + (u - 0.5) * this.span[0], this.y + (v - 0.5) * this.span[1]];

    const right = (u - 0.5) / this.radius;
    const above = (v - 0.5) / this.radius;
    const square = right * right + above * above;
    if (square > 1) return null;

    // A unit vector whose third part points at the viewer. The polar views are stereographic.
    const stretch = this.projection === "globe" ? 1 : 2 / (1 + square);
    const toward = this.projection === "globe" ? Math.sqrt(1 - square) : (1 - square) / (1 + square);
    const longitude = Math.atan2(stretch * right, toward * this.cos - stretch * above * this.sin);
    return [this.x + longitude / degree, Math.asin(clamp(toward * this.sin + stretch * above * this.cos, -1, 1)) / degree];
  }

  /** Null on the far side of the globe. */
  sharesOf(x, y) {
    const { across, up } = this.layout;
    if (this.flat) return [0.5 + (across.near(x, this.x) - this.x) / this.span[0], 0.5 + (up.near(y, this.y) - this.y) / this.span[1]];

    const [sinLatitude, cosLatitude, longitude] = [Math.sin(y * degree), Math.cos(y * degree), (x - this.x) * degree];
    const toward = this.sin * sinLatitude + this.cos * cosLatitude * Math.cos(longitude);
    const scale = this.projection === "globe" ? this.radius : this.radius / (1 + toward);
    return toward < 0 ? null : [0.5 + scale * cosLatitude * Math.sin(longitude), 0.5 + scale * (this.cos * sinLatitude - this.sin * cosLatitude * Math.cos(longitude))];
  }

  /** The view after the picture is dragged by these shares. */
  panned(right, above) {
    const reach = this.flat ? 1 : 0.65;
    return { x: this.x - reach * right * this.span[0], y: this.y - reach * above * this.span[1] };
  }

  /** The view after zooming about a place in the picture. */
  zoomed(factor, [u, v] = [0.5, 0.5]) {
    const zoom = clamp(this.zoom * factor, 1, 64);
    const shift = 1 - this.zoom / zoom;
    return { zoom, ...this.panned((0.5 - u) * shift, (0.5 - v) * shift) };
  }
}
