
const rounded = (estimate) => Number(estimate.toPrecision(3));
const jaccard = (value) => value.toFixed(6).replace(/0{1,4}$/, "");

// Round numbers from at most `low` to at least `high`.
function linearTicks(low, high, leastStep = 0) {
  const rough = Math.max((high - low) / 5, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const ticks = [];
  for (let at = Math.floor(low / step + 1e-9); at <= Math.ceil(high / step - 1e-9); at++) {
    ticks.push(at * step);
  }
  return ticks;
}

const percentTick = (share) => `${Number((100 * share).toPrecision(6))}%`;
const compactTick = (value) => value.toLocaleString("en-US", { notation: "compact" });

// An empty chart over Jaccard from `from` to `to`, drawn at the size that it has on the screen.
class Chart {
  constructor(svg, { from, to, ticks, label, warp = (value) => value }) {
    const { width, height } = svg.getBoundingClientRect();
    const [low, high] = [warp(ticks[0]), warp(ticks.at(-1))];
    Object.assign(this, { svg, top: 8, bottom: height - 22, left: 42, right: width - 12 });
    this.x = (value) => this.left + ((value - from) / (to - from)) * (this.right - this.left);
    this.y = (value) => this.bottom - ((warp(value) - low) / (high - low)) * (this.bottom - this.top);
    this.valueAt = (x) => from + ((x - this.left) / (this.right - this.left)) * (to - from);
    svg.replaceChildren();
    for (const tick of ticks) {
      const y = Math.round(this.y(tick)) + 0.5;
      this.add("line", { class: "grid", x1: this.left, x2: this.right, y1: y, y2: y });
      this.add("text", { x: this.left - 7, y: y + 4, "text-anchor": "end" }, label(tick));
    }
    for (const tick of linearTicks(from, 1, 0.01)) {
      if (tick < from - 1e-9 || tick > to + 1e-9) continue;
      this.add("text", { x: this.x(tick), y: height - 5, "text-anchor": "middle" }, tick.toFixed(2));
    }
  }

  make(tag, attributes, ...children) {
    return build(document.createElementNS(this.svg.namespaceURI, tag), attributes, children);
  }

  add(tag, attributes, ...children) {
    this.svg.append(this.make(tag, attributes, ...children));
  }

  line(name, points) {
    const path = points.map(([x, y]) => `${this.x(x)},${this.y(y)}`).join(" ");
    this.add("polyline", { class: name, points: path });
  }

  dot(name, x, y, radius = 4) {
    this.add("circle", { class: name, cx: this.x(x), cy: this.y(y), r: radius });
  }

  marker(threshold) {
    const x = Math.round(this.x(threshold)) - 0.5;
    this.add("line", { class: "marker", x1: x, x2: x, y1: this.top - 4, y2: this.bottom + 4 });
  }

  // A strip that names its figures under the pointer.
  hint(from, to, text) {
    const x = Math.max(this.x(from), this.left);
    const width = Math.max(Math.min(this.x(to), this.right) - x, 0);
    const box = { class: "hover", x, width, y: this.top, height: this.bottom - this.top };
    this.add("rect", box, this.make("title", {}, text));
  }

  onPick(pick) {
    this.svg.classList.add("picks");
    this.svg.onclick = (event) =>
      pick(this.valueAt(event.clientX - this.svg.getBoundingClientRect().left));
  }
}

// The pairs at exactly 1 get a bar of this width, past the end.
const LAST_BIN = 0.01;

function drawHistogram(svg, report, threshold, isLog) {
  const bins = report.histogram;
  const most = Math.max(1, ...bins.map((bin) => bin.pairs));
  const powers = Array.from({ length: Math.ceil(Math.log10(most)) + 1 }, (_, at) => 10 ** at);
  const chart = new Chart(svg, {
    from: bins[0].from,
    to: 1 + LAST_BIN,
    ticks: isLog ? [0, ...powers] : linearTicks(0, most, 1),
    label: compactTick,
    warp: (value) => (isLog ? Math.log10(Math.max(value, 0.3)) : value),
  });
  for (const bin of bins) {
    const to = bin.from === 1 ? 1 + LAST_BIN : bin.to;
    const width = Math.max(chart.x(to) - chart.x(bin.from) - 1, 0.5);
    const height = bin.pairs && Math.max(chart.bottom - chart.y(bin.pairs), 1.5);
    const name = bin.from >= threshold ? "bar passes" : "bar";
    chart.add("rect", { class: name, x: chart.x(bin.from), y: chart.bottom - height, width, height });
    const range = bin.from === 1 ? "Exactly 1" : `${jaccard(bin.from)} to ${jaccard(bin.to)}`;
    const pairs = report.pairs_estimated ? `about ${plural(rounded(bin.pairs), "pair")}` : plural(bin.pairs, "pair");
    chart.hint(bin.from, to, `${range}: ${pairs}`);
  }
  chart.marker(threshold);
  return chart;
}

const chartStart = (report) => Math.min(report.sweep[0].threshold, 0.95);

function drawLosses(svg, report, level) {
  const series = {
    second: (row) => row.duplicate_share,
    first: (row) => row.duplicates / Math.max(report.documents, 1),
  };
  const most = Math.max(...report.sweep.flatMap((row) => [series.first(row), series.second(row)]));
  const ticks = linearTicks(0, most || 0.01, 0.0001);
  const chart = new Chart(svg, { from: chartStart(report), to: 1, ticks, label: percentTick });
  chart.marker(level.threshold);
  for (const [name, share] of Object.entries(series)) {
    chart.line(name, report.sweep.map((row) => [row.threshold, share(row)]));
    chart.dot(name, level.threshold, share(level));
  }
  for (const row of report.sweep) {
    const text = `${percent(series.first(row))} of documents, ${percent(row.duplicate_share)} of text`;
    chart.hint(row.threshold - 0.025, row.threshold + 0.025, `${jaccard(row.threshold)}: ${text}`);
  }
  return chart;
}

function describeRecall(report, recall) {
  if (!recall.pairs) return "–";
  const interval = ` (${percent(recall.low)} to ${percent(recall.high)})`;
  return percent(recall.value) + (report.recall.estimated ? interval : "");
}

function drawRecall(svg, report) {
  const from = chartStart(report);
  const curve = report.curve.filter((point) => point.jaccard >= from);
  const steps = report.recall.steps.filter((step) => step.pairs);
  const low = Math.min(0.99, curve[0].chance, ...steps.map((step) => step.low));
  const chart = new Chart(svg, { from, to: 1, ticks: linearTicks(low, 1), label: percentTick });
  chart.line("second", curve.map((point) => [point.jaccard, point.chance]));
  for (const step of steps) {
    const middle = (step.from + step.to) / 2;
    const x = chart.x(middle);
    chart.add("line", { class: "whisker first", x1: x, x2: x, y1: chart.y(step.low), y2: chart.y(step.high) });
    chart.dot("first", middle, step.value);
    const text = `${describeRecall(report, step)} of ${plural(step.pairs, "pair")}`;
    chart.hint(step.from, step.to, `${jaccard(step.from)} to ${jaccard(step.to)}: ${text}`);
  }
}
