// What the theme leaves to us: formulas, tables that fit a phone, and pictures that enlarge.
const root = document.documentElement.dataset.content_root;
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const load = (name) => new Promise((onload, onerror) =>
  document.head.append(make("script", { src: `${root}_static/${name}`, onload, onerror })));
const all = (selector) => [...document.querySelectorAll(`.bd-article :is(${selector})`)];

// Move an element into a window of its own, where it has its full size and can be panned.
function enlarge(element) {
  const close = make("button", { className: "plain", onclick: () => dialog.close() }, "Close");
  const dialog = make("dialog", { className: "enlarged" }, close);
  const gap = make("div", { style: `height: ${element.offsetHeight}px` });
  element.replaceWith(gap);
  dialog.append(make("div", {}, element));
  dialog.onclose = () => { gap.replaceWith(element); dialog.remove(); };
  document.body.append(dialog);
  dialog.showModal();
}

function offerToEnlarge(element) {
  const onclick = () => element.closest("dialog") ? element.closest("dialog").close() : enlarge(element);
  element.after(make("button", { className: "enlarge", onclick }, "Enlarge"));
  if (element.matches("img")) element.onclick = onclick;
}

// MathJax breaks no lines, so formulas that stand side by side are set one by one, and can wrap.
function splitFormula(formula) {
  const parts = formula.textContent.slice(2, -2).split(/\\q?quad\b/).filter((part) => part.trim());
  const count = (part, pattern) => part.match(pattern)?.length;
  const isWhole = (part) => count(part, /{|\\left\b|\\begin/g) === count(part, /}|\\right\b|\\end/g);
  const canSplit = parts.every(isWhole) && !/\\begin|\\tag/.test(formula.textContent);
  if (canSplit) formula.replaceChildren(...parts.map((part) => make("span", {}, `\\[${part}\\]`)));
  formula.classList.add("displayed");
  offerToEnlarge(formula);
}

// A table that is too wide gets smaller type. If that is not enough, each row becomes a card.
function fitTable(table) {
  const isSqueezed = (cell) => cell.textContent.length > 60 && cell.offsetWidth < 170;
  const isTooWide = () => table.offsetWidth && (table.offsetWidth > table.parentElement.clientWidth + 1
    || [...table.querySelectorAll("td")].some(isSqueezed));
  table.classList.remove("tight", "cards");
  if (!isTooWide()) return;
  table.classList.add("tight");
  for (const cell of table.querySelectorAll("th:not(:has(*))")) // a long name may break at a _
    cell.replaceChildren(...cell.textContent.split(/(?<=_)/).flatMap((part) => [part, make("wbr")]));
  if (!isTooWide()) return;
  if (!table.querySelector(".column")) labelCells(table);
  table.classList.add("cards");
}

// In a card, each cell names its column, and a cell that spanned several rows stands in each.
function labelCells(table) {
  const heads = [...table.tHead?.rows ?? []].map((row) =>
    [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell.innerHTML)));
  for (const row of table.querySelectorAll("tbody tr")) [...row.cells].forEach((cell, n) => {
    if (cell.rowSpan > 1) {
      row.nextElementSibling?.insertBefore(cell.cloneNode(true), row.nextElementSibling.cells[n]).classList.add("repeated");
      row.nextElementSibling?.cells[n].setAttribute("rowspan", cell.rowSpan - 1);
      cell.rowSpan = 1;
    }
    const label = make("span", { className: "column", innerHTML: heads.map((head) => head[n] ?? "").join(" ") });
    cell.replaceChildren(label, make("div", {}, ...cell.childNodes));
  });
}

function fitAll() {
  all("table").forEach(fitTable);
  for (const formula of all(".displayed")) {
    const isShrunk = (svg) => svg.width.baseVal.value > formula.clientWidth;
    formula.nextElementSibling.hidden = ![...formula.querySelectorAll("mjx-container > svg")].some(isShrunk);
  }
}

addEventListener("DOMContentLoaded", () => {
  all("img, [data-film]").filter((each) => !each.parentElement.closest("[data-film], a")).forEach(offerToEnlarge);
  all(".math").filter((formula) => formula.textContent.startsWith("\\[")).forEach(splitFormula);
  const pageReady = () => MathJax.startup.defaultPageReady().then(fitAll);
  window.MathJax = { startup: { elements: [".math"], pageReady }, options: { enableMenu: false } };
  if (document.querySelector(".math")) load("mathjax.js");
  let width = innerWidth; // a phone's height changes with every scroll
  addEventListener("resize", () => { if (width !== (width = innerWidth)) fitAll(); });
  addEventListener("toggle", fitAll, true);
  fitAll();
});

// The theme puts the contents back where they were on the last page, which may hide this one.
addEventListener("load", () => {
  const contents = document.querySelector(".bd-sidebar-primary");
  const here = contents?.querySelector("a.current")?.getBoundingClientRect();
  if (here && (here.top < 0 || here.bottom > innerHeight)) contents.scrollTop += here.top - innerHeight / 2;
});

let themeOnScreen; // paper is light
addEventListener("beforeprint", () => {
  themeOnScreen = document.documentElement.dataset.theme;
  document.documentElement.dataset.theme = "light";
});
addEventListener("afterprint", () => { document.documentElement.dataset.theme = themeOnScreen; });
