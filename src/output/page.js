"use strict";

// Text is only ever added as text nodes, so nothing in a document or an id can become markup.
function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const byId = (id) => document.getElementById(id);
const make = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
const fill = (id, ...children) => byId(id).replaceChildren(...children);

const count = (value) => value.toLocaleString("en-US");
const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
// Rounded down, so that it never seems to reach a threshold that it does not.
const score = (value) => value.toFixed(6).slice(0, 5);

function percent(share) {
  if (share <= 0 || share >= 1) return share <= 0 ? "0%" : "100%";
  if (share < 0.0005 || share >= 0.9995) return share < 0.5 ? "<0.1%" : ">99.9%";
  return `${(100 * share).toFixed(1)}%`;
}

function table(name, headings, rows) {
  const head = make("tr", {}, ...headings.map((heading) => make("th", { scope: "col" }, heading)));
  const body = rows.map((row) => make("tr", {}, ...row.map((cell) => make("td", {}, ...[cell].flat()))));
  return make("table", { class: name }, make("thead", {}, head), make("tbody", {}, ...body));
}

function nameOf({ id, file, line }, showsPlace) {
  const place = file === undefined || id === `${file}:${line}` ? "" : `${file}:${line}`;
  const folders = id.split(/(?<=\/)(?!$)/);
  const last = folders.pop();
  const path = make("span", { class: "folders" }, ...folders.flatMap((folder) => [folder, make("wbr", {})]));
  const name = make("bdi", place ? { title: place } : {}, path, last);
  return place && showsPlace ? [name, make("bdi", { class: "place" }, place)] : [name];
}
