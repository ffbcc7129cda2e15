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

function addRole(node, words) {
  const earlier = node.querySelector(".role");
  if (earlier) return earlier.append(", " + words);
  const box = node.getBBox();
  const badge = document.createElementNS(node.namespaceURI, "text");
  badge.setAttribute("x", box.x - 2);
  badge.setAttribute("y", box.y + box.height / 2 + 3);
  badge.setAttribute("class", "role");
  badge.textContent = words;
  node.append(badge);
  node.classList.add("marked");
}

function clear() {
  for (const badge of document.querySelectorAll(".role")) badge.remove();
  for (const item of document.querySelectorAll(".marked, .chosen")) {
    item.classList.remove("marked", "chosen");
  }
}

function select(number) {
  const row = rows.get(number);
  const step = document.getElementById("step-" + row.dataset.step);
  const [effect, verdict, reason] = [...row.cells].map((cell) => cell.textContent);
  clear();
  row.classList.add("chosen");
  links.get(number)?.classList.add("chosen");
  for (const other of items((step ?? row).dataset.marks)) links.get(other)?.classList.add("marked");
  for (const [node, words] of items(step?.dataset.roles).map((role) => role.split(":"))) {
    if (nodes.has(node)) addRole(nodes.get(node), words);
  }
  why.replaceChildren(
    element("h2", effect + ": " + verdict),
    ...(step ? step.cloneNode(true).children : [element("p", reason)]),
    element("p", row.dataset.evidence),
  );
}

for (const link of links.values()) if (link.querySelector("path")) addBand(link);
for (const number of rows.keys()) links.get(number)?.classList.add("effect");
document.getElementById("report").addEventListener("click", (event) => {
  const number = event.target.closest("[data-link]")?.dataset.link;
  if (rows.has(number)) select(number);
});
