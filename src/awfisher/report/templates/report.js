"use strict";
// Names come from users' files, so they only ever enter the page as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const PAGE = 25;
const MOST_PATTERNS = 300;
const folded = data.feature.map((name) => name.toLowerCase());
const collator = new Intl.Collator("en", { numeric: true });
const view = { column: "p", ascending: true, limit: PAGE };

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

const tableRow = (cells) => element("tr", "", ...cells.map((cell) => element("td", "", cell)));
const patternNode = (text) => element("span", "pattern", ...[...text].map((letter) => element("span", `letter-${letter}`, letter)));
const moduleName = (number) => (number < 0 ? "–" : number === 0 ? "scattered" : String(number));

function probability(negativeLog) {
  if (negativeLog === null) return "–";
  if (negativeLog === "Infinity") return "< 1e-323";
  if (negativeLog < 3) return (10 ** -negativeLog).toPrecision(2);
  const exponent = Math.ceil(negativeLog);
  const leading = (10 ** (exponent - negativeLog)).toFixed(1);
  return leading === "10.0" ? `1.0e-${exponent - 1}` : `${leading}e-${exponent}`;
}

function compare(a, b) {
  if (view.column === "p" || view.column === "q") return a - b; // the rows come in this order
  const values = data[view.column];
  if (view.column === "feature" || view.column === "pattern") return collator.compare(values[a], values[b]);
  const order = (value) => (value > 0 ? value : 1e6 - value); // scattered features follow the modules
  return order(values[a]) - order(values[b]);
}

function matchingRows() {
  const text = byId("search").value.trim().toLowerCase();
  const pattern = byId("pattern").value;
  const module = byId("module").value;
  const end = byId("significant").checked ? data.significant : Infinity;
  const rows = [...folded.keys()].filter(
    (row) => row < end && folded[row].includes(text) && (!pattern || data.pattern[row] === pattern) && (!module || data.module[row] === Number(module)),
  );
  return rows.sort((a, b) => (view.ascending ? compare(a, b) : compare(b, a)));
}

function drawTable() {
  const rows = matchingRows();
  const shown = rows.slice(0, view.limit).map((row) => {
    const pattern = data.pattern[row] ? patternNode(data.pattern[row]) : "–";
    const line = tableRow([element("button", "", data.feature[row]), probability(data.p[row]), probability(data.q[row]), data.n[row], pattern, moduleName(data.module[row])]);
    line.addEventListener("click", () => openFeature(row));
    return line;
  });
  document.querySelector("#results tbody").replaceChildren(...shown);
  byId("count").textContent = rows.length ? `Showing ${shown.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")}.` : "No feature matches.";
  byId("more").hidden = shown.length === rows.length;
  for (const heading of document.querySelectorAll("[data-sort]")) {
    heading.setAttribute("aria-sort", heading.dataset.sort !== view.column ? "none" : view.ascending ? "ascending" : "descending");
  }
}

function restart() {
  view.limit = PAGE;
  drawTable();
}

function svgNode(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// Each study's samples, less the mean of its controls.
function centredSamples(row) {
  return data.studies.map((_, study) => {
    const own = data.samples[study];
    const points = (own?.rows[row] ?? []).map((value, index) => ({ value, isCase: own.isCase[index] })).filter((point) => point.value !== null);
    const controls = points.filter((point) => !point.isCase);
    const centre = controls.reduce((sum, point) => sum + point.value / controls.length, 0);
    return points.map((point) => ({ ...point, value: point.value - centre }));
  });
}

function stripPlot(points, reach) {
  if (!points.length) return "";
  const plot = svgNode("svg", { width: 220, height: 30, role: "img", "aria-label": "The values of the samples" });
  plot.append(svgNode("line", { x1: 110, x2: 110, y1: 0, y2: 30, stroke: "#bbb" }));
  for (const { value, isCase } of points) {
    plot.append(svgNode("circle", { cx: 110 + (105 * value) / reach, cy: isCase ? 21 : 9, r: 3.5, fill: isCase ? "#e69f00" : "#222", opacity: 0.7 }));
  }
  return plot;
}

function openFeature(row) {
  const samples = centredSamples(row);
  const reach = samples.flat().reduce((most, point) => Math.max(most, Math.abs(point.value)), 0);
  const module = data.module[row] > 0 ? ` It is in module ${data.module[row]}.` : data.module[row] === 0 ? " It is in no module." : "";
  byId("detail-name").textContent = data.feature[row];
  byId("detail-summary").textContent = `Combined p-value ${probability(data.p[row])}, q-value ${probability(data.q[row])}: ${row < data.significant ? "" : "not "}significant.${module}`;
  const lines = data.studies.map((name, study) => {
    const letter = data.pattern[row][study];
    const call = letter ? element("span", "", patternNode(letter), ` ${data.letters[letter]}`) : "–";
    const numbers = [probability(data.studyP[row][study]), data.effect[row][study] ?? "–", data.variability[row][study]?.toFixed(2) ?? "–"];
    return tableRow([name, call, ...numbers, ...(reach ? [stripPlot(samples[study], reach)] : [])]);
  });
  document.querySelector("#detail tbody").replaceChildren(...lines);
  byId("detail-samples").hidden = !reach;
  const without = Object.keys(data.samples).length ? "This page holds the values of samples for the top features only." : "";
  byId("detail-key").textContent = reach
    ? `Samples: ${data.groups[0]} above in black, ${data.groups[1]} below in orange. The line is the control mean, and the edges lie ${reach.toPrecision(2)} from it on the log scale.`
    : without;
  byId("detail").showModal();
}

function listPatterns() {
  const counts = new Map();
  for (const pattern of data.pattern) counts.set(pattern, (counts.get(pattern) ?? 0) + 1);
  const first = [...counts].slice(0, MOST_PATTERNS).sort((a, b) => b[1] - a[1]);
  byId("pattern").append(...first.map(([pattern]) => new Option(pattern, pattern)));
}

for (const id of ["search", "pattern", "module", "significant"]) byId(id).addEventListener("input", restart);
for (const heading of document.querySelectorAll("[data-sort]")) {
  heading.addEventListener("click", () => {
    view.ascending = heading.dataset.sort !== view.column || !view.ascending;
    view.column = heading.dataset.sort;
    restart();
  });
}
for (const button of document.querySelectorAll("[data-module]")) {
  button.addEventListener("click", () => {
    byId("search").value = byId("pattern").value = "";
    byId("module").value = button.dataset.module;
    restart();
    byId("features").scrollIntoView();
  });
}
byId("more").addEventListener("click", () => {
  view.limit += 4 * PAGE;
  drawTable();
});
listPatterns();
drawTable();
