"use strict";

function addSaveLink(figure) {
  const image = figure.querySelector("img");
  const link = document.createElement("a");
  Object.assign(link, {href: image.src, download: image.alt + ".svg", textContent: "Save as SVG"});
  figure.appendChild(document.createElement("figcaption")).append(link);
}

function makeFigure(name, svg) {
  const figure = document.createElement("figure");
  figure.append(Object.assign(new Image(), {alt: name, src: "data:image/svg+xml," + encodeURIComponent(svg)}));
  addSaveLink(figure);
  return figure;
}

// Offers the trials' distinct values of `key`, keeps the reader's choice if it is still there, and returns the trials
// that match it.
function choose(id, trials, key) {
  const select = document.getElementById(id);
  const before = select.value;
  const values = [...new Set(trials.map((trial) => trial[key]))];
  select.replaceChildren(...values.map((value) => new Option(value, value, false, value === before)));
  return trials.filter((trial) => trial[key] === select.value);
}

// Trials are chosen by place, since two may share a name. The place is kept, to compare methods on one seed.
function chooseTrial(trials) {
  const select = document.getElementById("choose-trial");
  const place = Math.min(Math.max(select.selectedIndex, 0), trials.length - 1);
  select.replaceChildren(...trials.map((trial) => new Option(`${trial.name} (${trial.outcome})`)));
  select.selectedIndex = place;
  return trials[place];
}

// `data.lines` holds the distinct lines of all SVG files, and each figure is a list of places in it.
function showTrial(data) {
  const trial = chooseTrial(["set", "terrain", "method"].reduce((left, key) => choose("choose-" + key, left, key), data.trials));
  const sets = document.getElementById("choose-set");
  sets.parentElement.hidden = sets.length < 2;
  document.getElementById("trial-facts").textContent = trial.facts;
  const figures = Object.entries(trial.figures).map(
      ([name, places]) => makeFigure(name, places.map((place) => data.lines[place]).join("\n")));
  document.getElementById("trial-figures").replaceChildren(...figures);
}

// Gives each cell the heading of its column, and the table those of its groups, for when rows are set as cards.
function labelCells(table) {
  const titles = [...table.querySelectorAll("th[scope=col]")].map((title) => title.textContent);
  const groups = table.tHead.rows.length < 2 ? [] : [...table.tHead.rows[0].cells].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent));
  const shared = groups.slice(1).every((group) => group === groups[1]);
  if (shared && groups[1]) table.parentElement.dataset.heading = groups[1];
  for (const row of table.tBodies[0].rows) {
    [...row.cells].forEach((cell, at) => cell.dataset.label = groups[at] && !shared ? `${groups[at]}: ${titles[at]}` : titles[at]);
  }
}

// A table that is wider than the page becomes a card for each row, so that no column is cut off.
function fitTables() {
  const boxes = [...document.querySelectorAll(".scroll")];
  boxes.forEach((box) => box.classList.remove("cards"));
  for (const box of boxes.filter((box) => box.scrollWidth > box.clientWidth + 1)) {
    labelCells(box.querySelector("table"));
    box.classList.add("cards");
  }
}

let fittedWidth = innerWidth;
fitTables();
addEventListener("resize", () => {
  if (innerWidth !== fittedWidth) fitTables();
  fittedWidth = innerWidth;
});
document.querySelectorAll("details").forEach((details) => details.addEventListener("toggle", fitTables));
document.querySelectorAll("figure").forEach(addSaveLink);
const trialData = document.getElementById("trial-data");
if (trialData) {
  const data = JSON.parse(trialData.textContent);
  document.querySelectorAll("select").forEach((select) => select.addEventListener("change", () => showTrial(data)));
  showTrial(data);
}
