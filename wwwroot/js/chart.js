// <levda-chart figure="…">: the drawing half of Charts/FigureCard.razor.

const colourCount = 8;
let loading;

function loadPlotly() {
  return loading ??= new Promise((resolve, reject) => document.head.append(Object.assign(document.createElement("script"), {
    src: "_content/Plotly.Blazor/plotly-basic-3.7.0.min.js",
    onload: () => resolve(window.Plotly),
    onerror: reject,
  })));
}

// Plotly reads tags in its labels, and users name their runs.
const asText = text => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// A line has nowhere to go from a point between two gaps.
const isAlone = (values, index) => values[index] !== null && (values[index - 1] ?? null) === null && (values[index + 1] ?? null) === null;

const placeOf = (x, { dates }) => dates ? new Date(Math.round((dates[0] + x * dates[1]) / 1000) * 1000).toISOString().slice(0, 19) : x;

// Plain digits, where Plotly's own format would write 102,000 as 1.02e+5.
const plain = ",.6~r";

function datesOf({ dates, dateTicks }) {
  if (dates) return { type: "date", hoverformat: "%e %b %Y, %H:%M" };
  return dateTicks && { tickvals: dateTicks.map(tick => tick.x), ticktext: dateTicks.map(tick => tick.text) };
}

/** Values that plain digits can show get them, and the others a power of ten. */
function notationOf(figure) {
  const largest = figure.curves.flatMap(curve => curve.y).reduce((most, value) => Math.max(most, Math.abs(value)), 0) * (figure.percent ? 100 : 1);
  return largest > 1e-4 && largest < 1e9 ? { tickformat: plain } : { exponentformat: "power" };
}

function tracesOf(curve, index, figure, theme) {
  const reference = curve.style === "reference";
  const place = curve.colour ?? index;
  const colour = theme(reference ? "--ink" : `--series-${place % colourCount}`);
  const repeated = place >= colourCount;
  const dotted = curve.style === "points" || curve.style === "measured";
  const scaled = values => values?.map(value => value === null ? null : (figure.percent ? 100 : 1) * value);
  const [values, low, high] = [curve.y, curve.low, curve.high].map(scaled);
  const [across, along] = figure.categories ? ["y", "x"] : ["x", "y"];
  const shared = { [across]: curve.x.map(x => placeOf(x, figure)), legendgroup: `${index}` };
  const edge = { ...shared, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
  const band = low && !dotted ? [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: `${colour}30` }] : [];
  const lonePoints = !dotted && curve.style !== "bars" && values.some((_, at) => isAlone(values, at));
  return [...band, {
    ...shared,
    [along]: values,
    name: asText(curve.name),
    type: curve.style === "bars" ? "bar" : "scatter",
    mode: curve.style === "points" ? "markers" : dotted || lonePoints ? "lines+markers" : "lines",
    line: { color: colour, width: reference || curve.x.length > 300 ? 1.25 : 2, dash: reference || repeated ? "dash" : "solid" },
    marker: {
      color: colour,
      opacity: 1,
      line: { width: repeated ? 1.5 : 0 },
      symbol: repeated ? "circle-open" : "circle",
      size: lonePoints ? values.map((_, at) => isAlone(values, at) ? 6 : 0) : values.length > 50 ? 4 : 8,
    },
    ...low && dotted && {
      [`error_${along}`]: { array: high.map((value, at) => value - values[at]), arrayminus: low.map((value, at) => values[at] - value), color: colour, thickness: 1.25, width: 0 },
    },
    hovertemplate: `%{${along}:${values.some(value => Math.abs(value) >= 1e3) ? plain : ".4~g"}}${figure.percent ? "%" : ""}`,
  }];
}

// Plotly's own minor labels on a log axis are bare digits, which read as wrong values.
function logTicks(figure, suffix) {
  const values = [...figure.curves.flatMap(curve => [...curve.y, ...curve.low ?? [], ...curve.high ?? []]), figure.target];
  const logs = values.filter(value => value > 0).map(value => Math.log10(value) + (figure.percent ? 2 : 0));
  const low = logs.reduce((a, b) => Math.min(a, b), Infinity);
  const high = logs.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!(high - low > 0.7 && high - low < 8)) return {};
  const tickvals = [];
  for (let power = Math.floor(low); power <= Math.ceil(high); power++)
    tickvals.push(...(high - low > 2.5 ? [1] : [1, 2, 5]).map(digit => Number(`${digit}e${power}`)));
  return { tickvals, ticktext: tickvals.map(value => (value < 1e-3 ? value.toExponential() : value) + suffix) };
}

// Long names would leave no room for the plot.
const wrapped = name => name.match(/\S.{0,26}(?=\s|$)|\S{1,27}/gu)?.map(asText).join("<br>") ?? "";

function layoutOf(figure, theme) {
  const axis = { gridcolor: theme("--line-soft"), linecolor: theme("--line"), zeroline: false, automargin: true, fixedrange: matchMedia("(pointer: coarse)").matches };
  const suffix = figure.percent ? "%" : "";
  const rows = figure.categories;
  const values = { ...axis, ticksuffix: suffix, ticklabelstandoff: 6, showline: false, ...notationOf(figure), ...figure.logY && { type: "log", ...logTicks(figure, suffix) } };
  const places = rows
    ? { ...axis, showgrid: false, ticklabelstandoff: 8, tickvals: rows.map((_, row) => row), ticktext: rows.map(wrapped), range: [rows.length - 0.5, -0.5], tickfont: { color: theme("--ink") } }
    : {
      ...axis, showgrid: false, showline: true, hoverformat: plain, exponentformat: "none", title: { text: asText(figure.xTitle), standoff: 8, font: { size: 12 } },
      ...datesOf(figure), ...figure.xEnd && { range: [0, figure.xEnd].map(x => placeOf(x, figure)) }, ...figure.logX && { type: "log" }, ...figure.xTicks?.length <= 12 && { tickvals: figure.xTicks, ticktext: figure.xTicks.map(String) },
    };
  const target = figure.target * (figure.percent ? 100 : 1);
  const across = rows ? { yref: "paper", y0: 0, y1: 1, x0: target, x1: target } : { xref: "paper", x0: 0, x1: 1, y0: target, y1: target };
  const rules = rows && figure.curves.length > 1 ? rows.slice(1).map((_, row) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: row + 0.5, y1: row + 0.5, line: { color: theme("--line"), width: 1 } })) : [];
  return {
    uirevision: figure.title,
    margin: { l: 44, r: rows ? 20 : 8, t: 26, b: 40 },
    paper_bgcolor: theme("--surface"),
    plot_bgcolor: theme("--surface"),
    font: { family: theme("--font-text"), size: 12, color: theme("--muted") },
    hovermode: rows ? "closest" : "x unified",
    hoverlabel: { bgcolor: theme("--surface"), bordercolor: theme("--line"), font: { color: theme("--ink") }, namelength: -1 },
    showlegend: figure.curves.length > 1,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: rows ? values : places,
    yaxis: rows ? places : values,
    shapes: [...rules, ...figure.target === null ? [] : [{ type: "line", ...across, line: { color: theme("--ink"), width: 1.25, dash: "dash" } }]],
  };
}

/** Saves a figure with its title, and with the legend beside it, where it covers nothing however long it is. */
async function save(figure, format, theme) {
  const layout = {
    ...layoutOf(figure, theme),
    title: { text: asText(figure.title), x: 0.015, font: { size: 16, color: theme("--ink") } },
    margin: { l: 60, r: 30, t: 56, b: 56 },
    showlegend: figure.curves.length > 1 || !figure.categories,
    legend: { traceorder: "normal" },
  };
  const data = figure.curves.flatMap((curve, index) => tracesOf(curve, index, figure, theme));
  const height = Math.max(440, 120 + 30 * (figure.categories?.length ?? 0));
  const href = await (await loadPlotly()).toImage({ data, layout }, { format, width: 880, height, scale: format === "png" ? 2 : 1 });
  const name = figure.title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "chart";
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
}

function themeOf(element) {
  const style = getComputedStyle(element);
  return name => style.getPropertyValue(name).trim();
}

addEventListener("click", ({ target }) => {
  const button = target.closest?.(".chart [data-export]");
  const chart = button?.closest(".chart").querySelector("levda-chart");
  if (chart) save(JSON.parse(chart.getAttribute("figure")), button.dataset.export, themeOf(chart));
});

customElements.define("levda-chart", class extends HTMLElement {
  static observedAttributes = ["figure"];

  #plot = document.createElement("div");
  #resizes = new ResizeObserver(() => this.#schedule());
  #scheduled = false;

  connectedCallback() {
    this.append(this.#plot);
    this.#resizes.observe(this);
    addEventListener("themechange", this.#schedule);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    removeEventListener("themechange", this.#schedule);
    window.Plotly?.purge(this.#plot);
  }

  attributeChangedCallback() {
    this.#schedule();
  }

  // Updates that come faster than they can be drawn are merged.
  #schedule = async () => {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const plotly = await loadPlotly();
    await new Promise(resolve => setTimeout(resolve, this.dataset.points ? 200 : 0));
    this.#scheduled = false;
    if (!this.isConnected) return;

    const figure = JSON.parse(this.getAttribute("figure"));
    const theme = themeOf(this);
    const traces = figure.curves.flatMap((curve, index) => tracesOf(curve, index, figure, theme));
    await plotly.react(this.#plot, traces, { ...layoutOf(figure, theme), width: this.clientWidth, height: this.clientHeight }, { displayModeBar: false, showTips: false });
    this.dataset.points = figure.curves[0]?.x.length ?? 0;
  };
});

// Fetched while the user reads, so that a run's first point does not wait for it.
setTimeout(loadPlotly, 500);
