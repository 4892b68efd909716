// Search as you type, in the theme's own window, over the sections that search.py has listed.
const singular = (text) => text.toLowerCase().replace(/['’]s\b|(?<=\p{L}{2}[^s ])s(?![\p{L}\p{N}])/gu, "");
const plainWords = (text) =>
  ` ${singular(text).normalize("NFKD").replace(/\p{M}/gu, "").replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;
let sectionsLoaded;
const loadSections = () => sectionsLoaded ??= load("sections.js").then(() =>
  window.sections.map(([href, page, heading, text, bold, explainedIn]) =>
    ({ href, page, heading, text, explainedIn, plain: [heading, bold, text].map(plainWords) })));

// Every word must begin a word of the section. The whole phrase counts most, above all in a heading
// or in bold. A term of the glossary leads, after the best section of the chapter that explains it.
function ranked(sections, query) {
  const phrase = plainWords(query).trimEnd(), words = phrase.match(/ \S+/g) ?? [];
  const count = (text, part) => text.split(part).length - 1;
  const weight = ({ plain: [heading, bold, text] }, part) =>
    6 * heading.includes(part) + 4 * bold.includes(part) + Math.log2(1 + count(text, part));
  const hits = sections.filter((each) => words.length && words.every((word) => weight(each, word)))
    .map((each) => ({ ...each, score: 5 * weight(each, phrase) + 5 * weight(each, `${phrase} `)
      + words.reduce((sum, word) => sum + weight(each, word), 0) }))
    .sort((a, b) => b.score - a.score);
  const term = hits.filter(({ explainedIn, plain }) => explainedIn && plain[0].startsWith(`${phrase} `))
    .sort((a, b) => a.heading.length - b.heading.length)[0];
  const explained = term?.explainedIn.map((page) => hits.find(({ href }) => href.startsWith(page)));
  return [...new Set([...explained ?? [], term, ...hits].filter(Boolean))];
}

function listed({ href, page, heading, text }, query) {
  const words = singular(query).match(/[\p{L}\p{N}]{2,}/gu) ?? [query.trim().toLowerCase()];
  const places = [query.trim().toLowerCase().replace("’", "'"), ...words].map((each) => text.toLowerCase().indexOf(each));
  const from = text.lastIndexOf(" ", Math.max((places.find((place) => place >= 0) ?? 0) - 60, 0)) + 1;
  const excerpt = make("p", {}, `${from ? "…" : ""}${text.slice(from, from + 170)}${text[from + 170] ? "…" : ""}`);
  words.forEach((word) => _highlightText(excerpt, word, "highlighted")); // Sphinx's, as on the page
  const address = root + href.replace("#", `?highlight=${encodeURIComponent(words.join(" "))}#`);
  return make("a", { href: address }, make("b", {}, page === heading ? page : `${page} › ${heading}`), excerpt);
}

addEventListener("DOMContentLoaded", () => {
  const dialog = document.querySelector("#pst-search-dialog"), box = dialog.querySelector("input");
  const found = dialog.appendChild(make("div", { id: "found" }));
  async function search() {
    const hits = ranked(await loadSections(), box.value);
    const count = make("p", { role: "status" }, `${hits.length || "Nothing"} found`);
    found.replaceChildren(...box.value.trim() ? [count, ...hits.map((hit) => listed(hit, box.value))] : []);
  }
  let timer;
  box.oninput = () => { clearTimeout(timer); timer = setTimeout(search, 150); };
  box.onfocus = loadSections;
  box.form.onsubmit = (event) => {
    event.preventDefault();
    search().then(() => found.querySelector("a")?.click());
  };
  dialog.onkeydown = (event) => {
    const way = { ArrowDown: 1, ArrowUp: -1 }[event.key], stops = [box, ...found.querySelectorAll("a")];
    if (way) event.preventDefault();
    stops[stops.indexOf(document.activeElement) + way]?.focus();
  };
});
