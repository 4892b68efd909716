// The book's sliders, search, formulas and theme. All of it works straight from a folder.
const page = document.documentElement;
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const load = (name) => new Promise((onload) =>
  document.head.append(make("script", { src: `${page.dataset.root}static/${name}`, onload })));

function addSliders(figure) {
  const { sliders, views } = JSON.parse(figure.dataset.grid);
  const picture = figure.querySelector("img"), sentence = figure.querySelector("p");
  const readouts = sliders.map(() => make("span"));
  const controls = sliders.map(({ menu, labels, start }) => menu
    ? make("select", {}, ...labels.map((label, n) => new Option(label, n, false, n === start)))
    : make("input", { type: "range", max: labels.length - 1, value: start }));
  const view = () => views[controls.map((control) => control.value).join()];
  function show(moved) {
    if (!view()) controls.forEach((each, n) => { if (each !== moved) each.value = sliders[n].start; });
    controls.forEach((each, n) => {
      if (!sliders[n].menu) each.ariaValueText = readouts[n].textContent = sliders[n].labels[each.value];
    });
    const { src, problem = "" } = view();
    if (src) picture.src = src;
    picture.style.visibility = src ? "visible" : "hidden";
    sentence.textContent = problem;
  }
  sentence.before(...sliders.map(({ name, menu }, n) =>
    make("label", {}, name, controls[n], menu ? "" : readouts[n])));
  if (Object.keys(views).length < sliders.reduce((all, each) => all * each.labels.length, 1))
    sentence.before(make("div", { className: "note" }, "Here, one slider moves at a time."));
  figure.oninput = (event) => show(event.target);
  show();
}

let sectionsLoaded;
async function search(box, found) {
  await (sectionsLoaded ??= load("sections.js"));
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const count = (text, word) => text.toLowerCase().split(word).length - 1;
  const hits = window.sections.map(([href, title, heading, text]) => {
    const scores = words.map((word) => 20 * count(heading, word) + Math.min(count(text, word), 9));
    return { href, title, heading, text, score: scores.reduce((all, each) => all * each, 1) };
  }).filter((hit) => hit.score).sort((a, b) => b.score - a.score).slice(0, 30);
  found.replaceChildren(...hits.map(({ href, title, heading, text }) => {
    const from = Math.max(text.toLowerCase().indexOf(words[0]) - 60, 0);
    const name = title === heading ? title : `${title} › ${heading}`;
    const link = make("a", { href: page.dataset.root + href }, name);
    return make("p", {}, link, `…${text.slice(from, from + 170)}…`);
  }));
  if (!hits.length) found.append(make("p", {}, "Nothing found."));
  found.hidden = !words.length;
}

try { page.style.colorScheme = localStorage.bookTheme ?? ""; } catch { /* storage is switched off */ }
addEventListener("DOMContentLoaded", () => {
  const [menu, box, found, theme] = ["menu", "search", "found", "theme"].map((id) =>
    document.querySelector(`header #${id}, div#${id}`));
  document.querySelectorAll("[data-grid]").forEach(addSliders);
  for (const cell of document.querySelectorAll("td")) // a phone would squeeze it to a word a line
    cell.classList.toggle("prose", cell.textContent.length > 40);
  box.oninput = box.onfocus = () => search(box, found);
  onclick = ({ target }) => {
    menu.ariaExpanded = String(target === menu && menu.ariaExpanded === "false");
    if (target !== box) found.hidden = true;
  };
  theme.onclick = () => {
    const now = page.style.colorScheme || (matchMedia("(prefers-color-scheme: dark)").matches && "dark");
    localStorage.bookTheme = page.style.colorScheme = now === "dark" ? "light" : "dark";
  };
  window.MathJax = { startup: { elements: [".math"] }, options: { enableMenu: false } };
  if (document.querySelector(".math")) load("mathjax.js");
});
