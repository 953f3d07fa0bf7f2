// <levda-chart figure="…">: the drawing half of Charts/Chart.razor.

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

function tracesOf(curve, index, figure, theme) {
  const reference = curve.style === "reference";
  const colour = theme(reference ? "--ink" : `--series-${(curve.colour ?? index) % colourCount}`);
  const scaled = values => figure.percent ? values.map(value => value === null ? null : 100 * value) : values;
  const shared = { x: curve.x, legendgroup: `${index}` };
  const edge = { ...shared, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
  const band = curve.low ? [{ ...edge, y: scaled(curve.low) }, { ...edge, y: scaled(curve.high), fill: "tonexty", fillcolor: `${colour}30` }] : [];
  return [...band, {
    ...shared,
    y: scaled(curve.y),
    name: asText(curve.name),
    type: curve.style === "bars" ? "bar" : "scatter",
    mode: curve.style === "points" || curve.x.length === 1 ? "markers" : "lines",
    line: { color: colour, width: reference || curve.x.length > 300 ? 1.25 : 2, dash: reference ? "dash" : "solid" },
    marker: { color: colour },
    hovertemplate: "%{y:.4~g}",
  }];
}

// Plotly's own minor labels on a log axis are bare digits, which read as wrong values.
function logTicks(traces, suffix) {
  const logs = traces.flatMap(trace => trace.y).filter(value => value > 0).map(Math.log10);
  const low = logs.reduce((a, b) => Math.min(a, b), Infinity);
  const high = logs.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!(high - low > 0.7 && high - low < 8)) return { tickformat: "~g" };
  const tickvals = [];
  for (let power = Math.floor(low); power <= Math.ceil(high); power++)
    tickvals.push(...(high - low > 2.5 ? [1] : [1, 2, 5]).map(digit => Number(`${digit}e${power}`)));
  return { tickvals, ticktext: tickvals.map(value => (value < 1e-3 ? value.toExponential() : value) + suffix) };
}

function layoutOf(figure, traces, theme) {
  const axis = { gridcolor: theme("--line-soft"), linecolor: theme("--line"), zeroline: false, automargin: true, fixedrange: matchMedia("(pointer: coarse)").matches };
  const suffix = figure.percent ? "%" : "";
  return {
    uirevision: "kept",
    margin: { l: 44, r: 8, t: 26, b: 40 },
    paper_bgcolor: theme("--surface"),
    plot_bgcolor: theme("--surface"),
    font: { family: theme("--font-text"), size: 12, color: theme("--muted") },
    hovermode: "x unified",
    hoverlabel: { bgcolor: theme("--surface"), bordercolor: theme("--line"), font: { color: theme("--ink") } },
    showlegend: figure.curves.length > 1,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis, showgrid: false, showline: true, hoverformat: ".4~g", title: { text: asText(figure.xTitle), standoff: 8, font: { size: 12 } }, ...figure.xEnd && { range: [0, figure.xEnd] } },
    yaxis: { ...axis, ticksuffix: suffix, ticklabelstandoff: 6, showline: false, exponentformat: "e", ...figure.logY && { type: "log", ...logTicks(traces, suffix) } },
    shapes: figure.target === null ? [] : [
      { type: "line", xref: "paper", x0: 0, x1: 1, y0: figure.target, y1: figure.target, line: { color: theme("--ink"), width: 1.25, dash: "dash" } },
    ],
  };
}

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
    const style = getComputedStyle(this);
    const theme = name => style.getPropertyValue(name).trim();
    const traces = figure.curves.flatMap((curve, index) => tracesOf(curve, index, figure, theme));
    await plotly.react(this.#plot, traces, { ...layoutOf(figure, traces, theme), width: this.clientWidth, height: this.clientHeight }, { displayModeBar: false, showTips: false });
    this.dataset.points = figure.curves[0]?.x.length ?? 0;
  };
});

// Fetched while the user reads, so that a run's first point does not wait for it.
setTimeout(loadPlotly, 500);
