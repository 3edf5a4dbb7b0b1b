
const found = JSON.parse(byId("data").textContent);
const PASSAGES_AT_A_TIME = 50;

const total = (key, sets = found.test_sets) => sets.reduce((sum, set) => sum + set[key], 0);
const shareOf = (part, whole) => (whole ? part / whole : 0);

function showFigures() {
  const [items, leaked] = [total("items"), total("leaked_items")];
  const unsearched = items - total("searched_items");
  fill(
    "overview",
    `${plural(found.documents, "document")} against ${plural(items, "item")}. An item leaks if one passage `,
    `has ${Number((100 * found.threshold).toPrecision(12))}% of its words, in runs of ${found.ngram} or more.`,
  );
  fill("leaked", count(leaked));
  fill("leaked-note", `${percent(shareOf(leaked, items))} of ${count(items)}`);
  fill("leaking", count(found.leaking_documents));
  fill("leaking-note", `${percent(shareOf(found.leaking_documents, found.documents))} of ${count(found.documents)}`);
  fill("leaks", count(found.leaks));
  fill("unsearched", count(unsearched));
  fill("unsearched-note", unsearched ? "blank, too short, or all template" : `of ${count(items)}`);
}

function showTestSets() {
  const rows = found.test_sets.map((set) => {
    const share = shareOf(set.leaked_items, set.items);
    const meter = make("span", { class: "meter" }, make("span", { style: `width: ${100 * share}%` }));
    const counts = [set.items, set.searched_items, set.leaked_items].map(count);
    return [nameOf({ id: set.name }), ...counts, [percent(share), meter]];
  });
  fill("test-sets", table("named", ["Test set", "Items", "Searched", "Leaked", "Share"], rows));
}

// Every second string of a text is one that the item and the passage share.
function markedText({ text, is_cut: isCut }) {
  const parts = text.map((part, at) => (at % 2 ? make("mark", {}, part) : part));
  return isCut ? [...parts, make("span", { class: "quiet" }, " …")] : parts;
}

function passageOf(example) {
  const { item, document: holder } = example;
  const context = (text) => make("span", { class: "quiet" }, text);
  const others = example.documents > 1 ? `; also in ${plural(example.documents - 1, "other document")}` : "";
  const side = (name, ...children) => make("div", { class: name, dir: "auto" }, ...children);
  return make(
    "article",
    {},
    make(
      "p",
      { class: "quiet" },
      make("strong", {}, `Coverage ${score(example.coverage)}`),
      `, longest run ${count(example.longest_run)}, bytes ${count(example.start)} to ${count(example.end)}${others}`,
    ),
    make(
      "div",
      { class: "diff", tabindex: 0, role: "group", "aria-label": "The item and the passage" },
      make(
        "div",
        { class: "row names" },
        make("div", { class: "a" }, context("Item "), ...nameOf(item, true)),
        make("div", { class: "b" }, context("Document "), ...nameOf(holder, true)),
      ),
      make(
        "div",
        { class: "row" },
        side("a text", ...markedText(item)),
        side("b text", context(holder.before), ...markedText(holder), context(holder.after)),
      ),
    ),
  );
}

function showPassages(shown) {
  const chosen = byId("chosen-set").selectedIndex - 1;
  const examples = found.examples.filter((example) => chosen < 0 || example.test_set === chosen);
  if (byId("weakest-first").checked) examples.sort((a, b) => a.coverage - b.coverage);
  const leaked = total("leaked_items", chosen < 0 ? found.test_sets : [found.test_sets[chosen]]);
  const next = Math.min(examples.length - shown, PASSAGES_AT_A_TIME);
  fill("examples", ...examples.slice(0, shown).map(passageOf));
  fill("more", `Show ${count(next)} more`);
  byId("more").hidden = next <= 0;
  byId("more").onclick = () => showPassages(shown + next);
  const rest = `This page holds ${count(examples.length)} of the ${count(leaked)} items that leak; -o leaks.csv lists all.`;
  fill(
    "passages-note",
    leaked ? "Each item is beside the first document that has it, and what they share is marked. " : "No item leaks.",
    examples.length < leaked ? rest : "",
  );
}

showFigures();
showTestSets();
fill("chosen-set", make("option", {}, "every test set"), ...found.test_sets.map(({ name }) => make("option", {}, name)));
for (const id of ["chosen-set", "weakest-first"]) byId(id).addEventListener("change", () => showPassages(PASSAGES_AT_A_TIME));
byId("passages-section").hidden = found.leaks === 0;
showPassages(PASSAGES_AT_A_TIME);
