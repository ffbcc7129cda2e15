"use strict";
const why = document.getElementById("why");
const numbered = (selector, key) =>
  new Map([...document.querySelectorAll(selector)].map((item) => [item.dataset[key], item]));
const rows = numbered("tr[data-link]", "link");
const links = numbered("g[data-link]", "link");
const nodes = numbered("g[data-node]", "node");
const items = (list) => (list ? list.split(",") : []);

function element(tag, words) {
  return Object.assign(document.createElement(tag), { textContent: words });
}

// A wide copy of each line takes the clicks, and shows as a band when the line is marked.
function addBand(link) {
  const band = document.createElementNS(link.namespaceURI, "path");
  band.setAttribute("d", link.querySelector("path").getAttribute("d"));
  band.setAttribute("class", "halo");
  link.prepend(band);
}

function addBadge(item, x, y, words) {
  const earlier = item.querySelector(".role");
  if (earlier) return earlier.append(", " + words);
  const badge = document.createElementNS(item.namespaceURI, "text");
  badge.setAttribute("x", x);
  badge.setAttribute("y", y);
  badge.setAttribute("class", "role");
  badge.textContent = words;
  item.append(badge);
}

function markNode(node, words) {
  const box = node.querySelector("polygon, ellipse").getBBox();
  node.classList.add("marked");
  addBadge(node, box.x + box.width / 2, box.y + box.height + 9, words);
}

function markLink(link, words) {
  const line = link.querySelector("path");
  link.classList.add("marked");
  if (!words || !line) return;
  const middle = line.getPointAtLength(line.getTotalLength() / 2);
  addBadge(link, middle.x, middle.y, words);
}

function mark(list, targets, how) {
  for (const [number, words] of items(list).map((item) => item.split(":"))) {
    if (targets.has(number)) how(targets.get(number), words);
  }
}

function clear() {
  for (const badge of document.querySelectorAll(".role")) badge.remove();
  for (const item of document.querySelectorAll(".marked, .chosen")) {
    item.classList.remove("marked", "chosen");
  }
}

function explanation(choice, step) {
  if (!choice.cells) {
    const [heading, ...rest] = choice.cloneNode(true).children;
    return [element("h2", heading.textContent), ...rest];
  }
  const [name, verdict, reason] = [...choice.cells].map((cell) => cell.textContent);
  return [
    element("h2", name + ": " + verdict),
    ...(step ? step.cloneNode(true).children : [element("p", reason)]),
    element("p", choice.dataset.evidence),
  ];
}

// A choice is a row of a table, a problem or a suggestion.
function select(choice) {
  const step = document.getElementById("step-" + choice.dataset.step);
  clear();
  choice.classList.add("chosen");
  links.get(choice.dataset.link)?.classList.add("chosen");
  mark((step ?? choice).dataset.marks, links, markLink);
  mark((step ?? choice).dataset.roles, nodes, markNode);
  why.replaceChildren(...explanation(choice, step));
  if (!choice.cells) document.querySelector("figure").scrollIntoView({ block: "nearest" });
}

for (const link of links.values()) if (link.querySelector("path")) addBand(link);
for (const number of rows.keys()) links.get(number)?.classList.add("effect");
document.getElementById("report").addEventListener("click", (event) => {
  const number = event.target.closest("[data-link]")?.dataset.link;
  const choice = rows.get(number) ?? event.target.closest(".choice");
  // A drag that selects a line to copy is no click.
  if (choice && (choice.cells || getSelection().isCollapsed)) select(choice);
});
