
const report = JSON.parse(byId("report").textContent);
const slider = byId("slider");
const MAX_INPUTS = 15;
// A row of the two columns ends after about this many characters, which keeps them level.
const ROW_LENGTH = 350;

const pairCount = (pairs) => (report.pairs_estimated ? `≈${count(rounded(pairs))}` : count(pairs));
const banding = (plan) => (plan.bands ? `${plan.bands} × ${plan.rows}` : "–");

function bytes(size) {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  let unit = 0;
  for (; size >= 999.5 && unit + 1 < units.length; unit++) size /= 1000;
  return `${size.toFixed(unit > 0 && size < 99.95 ? 1 : 0)} ${units[unit]}`;
}

function button(text, action) {
  const node = make("button", { type: "button" }, text);
  node.addEventListener("click", action);
  return node;
}

function stretch(name, size) {
  return make("span", { class: name, style: `flex: ${size} 0 0` });
}

// ---- Examples ----

function marked({ kind, text, folded_words: folded }) {
  const content = folded ? make("i", {}, ` … ${count(folded)} more words … `) : text;
  return kind === "same" ? content : make(kind === "removed" ? "del" : "ins", {}, content);
}

// The left side holds the additions too, for a window with room for only one column.
function diffRows(diff) {
  const rows = [];
  let sides = null;
  for (const piece of diff.pieces) {
    if (piece.kind === "same" && piece.folded_words) {
      rows.push(make("div", { class: "fold" }, `${count(piece.folded_words)} words unchanged`));
      sides = null;
      continue;
    }
    if (!sides) {
      sides = ["a", "b"].map((side) => make("div", { class: side, dir: "auto" }));
      rows.push(make("div", { class: "row" }, ...sides));
    }
    sides[0].append(marked(piece));
    if (piece.kind !== "removed") sides[1].append(marked({ ...piece, text: piece.b_text ?? piece.text }));
    if (piece.kind === "same" && sides[0].textContent.length > ROW_LENGTH) sides = null;
  }
  if (diff.changes_left_out) {
    const more = plural(diff.changes_left_out, "more change");
    rows.push(make("div", { class: "fold" }, `and ${more}, which dedup explain or compare shows`));
  }
  return rows;
}

function ignoredRows({ ignored, ignored_differences: total }) {
  if (!total) return [];
  const title = `${plural(total, "ignored difference")}, which the score does not count`;
  const rows = ignored.map(({ before, a, b, after }) =>
    make(
      "div",
      { class: "ignored", dir: "auto" },
      before,
      ...(a ? [make("mark", { class: "first", title: "Ignored, in the first" }, a)] : []),
      ...(b ? [make("mark", { class: "second", title: "Ignored, in the second" }, b)] : []),
      after,
    ),
  );
  const more = total > ignored.length ? [make("div", { class: "fold" }, `and ${count(total - ignored.length)} more`)] : [];
  return [make("div", { class: "fold" }, title), ...rows, ...more];
}

function showExample(examples, index) {
  const { a, b, diff } = examples[index];
  const words = { removed: diff.removed_words, same: diff.same_words, added: diff.added_words };
  const names = Object.entries({ a, b }).map(([side, name]) => make("div", { class: side }, ...nameOf(name, true)));
  [...byId("example-buttons").children].forEach((node, at) => node.setAttribute("aria-pressed", at === index));
  fill(
    "example",
    make(
      "p",
      { class: "quiet" },
      `${plural(words.same, "word")} in both, `,
      make("del", {}, `${count(words.removed)} only in the first`),
      ", ",
      make("ins", {}, `${count(words.added)} only in the second`),
    ),
    make("div", { class: "share" }, ...Object.entries(words).filter(([, size]) => size).map((part) => stretch(...part))),
    make(
      "div",
      { class: "diff", tabindex: 0, role: "group", "aria-label": "The two documents" },
      make("div", { class: "row names" }, ...names),
      ...diffRows(diff),
      ...ignoredRows(diff),
    ),
  );
}

// With no pair just over the threshold, the nearest above it show what would go.
function showExamples(index) {
  const level = report.sweep[index];
  const nearest = report.sweep.slice(index).find((row) => row.examples.length);
  const examples = [...(nearest?.examples ?? [])].sort((a, b) => a.jaccard - b.jaccard);
  const threshold = jaccard(level.threshold);
  fill("examples-title", nearest === level ? `What ${threshold} looks like` : `The nearest pairs above ${threshold}`);
  fill("example-buttons", ...examples.map((pair, at) => button(score(pair.jaccard), () => showExample(examples, at))));
  if (examples.length) showExample(examples, 0);
  else fill("example", make("p", { class: "quiet" }, "No pair reaches this threshold."));
}

// ---- What follows the slider ----

function showFigures(level) {
  const share = percent(level.duplicates / Math.max(report.documents, 1));
  fill("threshold", jaccard(level.threshold));
  fill("duplicates", count(level.duplicates));
  fill("duplicates-note", `${share} of documents; ${count(report.documents - level.duplicates)} stay`);
  fill("removed", percent(level.duplicate_share));
  fill("removed-note", `${bytes(level.duplicate_bytes)} of ${bytes(report.text_bytes)}`);
  fill("clusters", count(level.clusters));
  fill("clusters-note", level.clusters ? `the largest has ${plural(level.largest_cluster, "document")}` : "");
  fill("pairs", pairCount(level.pairs));
  fill("pairs-note", `${report.pairs_estimated ? "estimated, " : ""}at ${jaccard(level.threshold)} or above`);
  fill("status", `${plural(level.duplicates, "duplicate")} in ${plural(level.clusters, "cluster")}`);
  fill("options", `--threshold ${level.threshold}`);
  slider.setAttribute("aria-valuetext", jaccard(level.threshold));
}

function showClusters(level) {
  for (const kind of ["largest", "loosest"]) {
    const rows = level[kind].map((cluster) => {
      const attributes = { class: cluster.jaccard < level.threshold ? "chained" : "", title: cluster.farthest.id };
      const starts = [make("div", { class: "start", dir: "auto" }, cluster.kept_text)];
      if (cluster.farthest_text !== cluster.kept_text) {
        starts.push(make("div", { class: "start farthest", dir: "auto" }, cluster.farthest_text));
      }
      return [[...nameOf(cluster.kept), ...starts], count(cluster.size), make("span", attributes, score(cluster.jaccard))];
    });
    fill(kind, rows.length ? table("named", ["Kept document", "Size", "Farthest"], rows) : "There are none.");
  }
  const isChained = level.loosest.some((cluster) => cluster.jaccard < level.threshold);
  const advice = ["A score under the threshold means a chain, which ", make("code", {}, "--linkage direct"), " breaks."];
  fill("loosest-note", ...(isChained ? advice : ["Every duplicate matches its kept document itself."]));
}

function showDiscounted(index) {
  const [now, then] = [report.sweep[index], report.shared_text?.sweep?.[index]];
  if (!then) return;
  const figures = {
    Duplicates: (level) => count(level.duplicates),
    "Text removed": (level) => percent(level.duplicate_share),
    Clusters: (level) => count(level.clusters),
    Largest: (level) => count(level.largest_cluster),
  };
  const rows = Object.entries(figures).map(([name, figure]) => [name, figure(now), figure(then)]);
  fill("discounted", table("named", [`At ${jaccard(now.threshold)}`, "As it is", "Discounted"], rows));
  fill(
    "discounted-note",
    make("strong", {}, plural(then.spared, "document")),
    ` that ${then.spared === 1 ? "goes" : "go"} now would stay, and `,
    make("strong", {}, plural(then.newly_removed, "other")),
    " would go.",
  );
}

function showInputs(index) {
  const loss = (input) => input.duplicates[index] / Math.max(input.documents, 1);
  const worst = [...report.inputs].sort((a, b) => loss(b) - loss(a)).slice(0, MAX_INPUTS);
  const rows = worst.map((input) => [
    make("bdi", {}, input.name),
    `${count(input.duplicates[index])} of ${count(input.documents)}`,
    [percent(loss(input)), make("span", { class: "meter" }, make("span", { style: `width: ${100 * loss(input)}%` }))],
  ]);
  fill("inputs", table("named", ["Input", "Duplicates", "Share"], rows));
  const isCut = report.inputs.length > MAX_INPUTS;
  fill("inputs-note", isCut ? `The ${MAX_INPUTS} of ${count(report.inputs.length)} inputs that lose the most.` : "");
}

function drawCharts() {
  const level = report.sweep[slider.valueAsNumber];
  drawHistogram(byId("histogram"), report, level.threshold, byId("log-scale").checked).onPick(choose);
  drawLosses(byId("losses"), report, level).onPick(choose);
  if (report.curve) drawRecall(byId("recall"), report);
}

function update() {
  const index = slider.valueAsNumber;
  showFigures(report.sweep[index]);
  showExamples(index);
  showClusters(report.sweep[index]);
  showDiscounted(index);
  showInputs(index);
  byId("sweep").querySelectorAll("tbody tr").forEach((row, at) => row.setAttribute("aria-current", at === index));
  drawCharts();
}

// Moves the slider to the level that is nearest.
function choose(threshold) {
  const distances = report.sweep.map((row) => Math.abs(row.threshold - threshold));
  slider.value = distances.indexOf(Math.min(...distances));
  update();
}

// ---- What stays put ----

function showOverview() {
  const method = report.bands ? `with ${report.bands} bands × ${report.rows} rows` : "exhaustively";
  const blank = report.blank ? ` (${count(report.blank)} blank)` : "";
  const { threshold, reason } = report.suggestion;
  fill(
    "overview",
    `${plural(report.documents, "document")}${blank}, ${bytes(report.text_bytes)} of text. `,
    `Matched from Jaccard ${jaccard(report.sweep[0].threshold)} up, ${method}; `,
    `keep ${report.keep}, ${report.linkage} linkage.`,
  );
  fill("suggestion", threshold === null ? "No suggestion." : `Suggested: ${jaccard(threshold)}.`);
  fill("reason", reason);
  byId("use-suggestion").hidden = threshold === null;
  if (threshold !== null) fill("use-suggestion", `Show ${jaccard(threshold)}`);
  byId("use-suggestion").addEventListener("click", () => choose(threshold));
}

function showNotes() {
  const { recall } = report;
  const sampled = `Estimated from a random sample of the largest clusters' pairs; ${count(report.pairs_checked)} checked.`;
  fill("histogram-note", report.pairs_estimated ? sampled : "Every pair that was found, by its exact Jaccard.");
  const search = recall.estimated
    ? `Estimated by an exhaustive search for a random sample of ${plural(recall.sample, "document")}, with 95% intervals.`
    : "Measured by an exhaustive search for every document.";
  const found = recall.pairs
    ? `The report's ${report.bands} bands × ${report.rows} rows find ${describeRecall(report, recall)} of the true pairs.`
    : "There were no true pairs to measure it on.";
  fill("recall-note", report.curve ? `${found} ${search}` : "The search was exhaustive, so no pair is missed.");
  for (const id of ["recall", "recall-legend"]) byId(id).toggleAttribute("hidden", !report.curve);
  fill(
    "sweep-note",
    report.bands ? `Counts are for the report's ${banding(report)}. ` : "",
    "Bands × rows is what dedup chooses by itself at that threshold, and recall is the share of true pairs that they find. ",
    search,
    report.pairs_estimated ? " Pairs marked ≈ are estimated; clusters, duplicates and text are exact." : "",
  );
}

function showSharedText() {
  const shared = report.shared_text;
  byId("shared").hidden = !shared;
  if (!shared) return;
  const option = `--ignore-common ${shared.ignore_common}`;
  const most = `more than ${plural(shared.ignore_common, "document")}`;
  const extent = `make up ${percent(shared.common_share)} of the text, and occur in ${plural(shared.documents, "document")}`;
  const [before, after] = shared.common_shingles
    ? [`Shingles that are in ${most} ${extent}. `, shared.applied ? " has discounted them in this report." : " would discount them."]
    : [`No shingle is in ${most}, so `, " changes nothing."];
  fill("shared-summary", before, make("code", {}, option), after);
  fill("discount-option", option);
  byId("discount").hidden = !shared.sweep;
  byId("passages").hidden = !shared.passages.length;
  if (!shared.passages.length) return;
  const rows = shared.passages.map(({ text, source, documents, tokens }) => [
    [make("div", { dir: "auto" }, make("q", {}, text)), make("div", { class: "start" }, ...nameOf(source))],
    count(documents),
    count(tokens),
  ]);
  fill("passages", table("named", ["Passage", "Documents", "Tokens"], rows));
  fill("shared-note", "These passages repeat the most text. Documents are those with a passage's rarest shingle, and copies count once.");
}

function showSweep() {
  const headings = ["Threshold", "Pairs", "Clusters", "Duplicates", "Text removed", "Largest", "Bands × rows", "Recall"];
  const rows = report.sweep.map((row) => [
    button(jaccard(row.threshold), () => choose(row.threshold)),
    pairCount(row.pairs),
    count(row.clusters),
    count(row.duplicates),
    percent(row.duplicate_share),
    count(row.largest_cluster),
    banding(row),
    describeRecall(report, row.recall),
  ]);
  fill("sweep", table("", headings, rows));
}

function start() {
  const filled = report.histogram.map((bin) => bin.pairs).filter(Boolean).sort((a, b) => a - b);
  byId("log-scale").checked = filled.at(-1) > 30 * filled[Math.floor(filled.length / 4)];
  byId("inputs").closest(".columns").classList.toggle("stacked", report.inputs.length < 4);
  slider.max = report.sweep.length - 1;
  fill("ticks", ...report.sweep.map((row) => make("span", {}, jaccard(row.threshold))));
  showOverview();
  showNotes();
  showSharedText();
  showSweep();
  choose(report.threshold);
  slider.addEventListener("input", update);
  byId("log-scale").addEventListener("change", drawCharts);
  const observer = new ResizeObserver(drawCharts);
  for (const id of ["histogram", "recall"]) observer.observe(byId(id));
}

start();
