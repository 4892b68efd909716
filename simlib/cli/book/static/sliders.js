// Sliders over pictures that grids.py drew beforehand. A view is a picture, or a sentence in its
// place, `at` a stop of each slider. The controls, buttons and picture are all set from one view.
function addSliders(figure) {
  const { sliders, settings, views } = JSON.parse(figure.dataset.grid);
  const picture = figure.querySelector("img"), sentence = make("p", { role: "status" });
  const readouts = sliders.map(() => make("span"));
  const controls = sliders.map(({ menu, labels }) => menu // autocomplete would move them after Back
    ? make("select", { autocomplete: "off" }, ...labels.map((label, n) => new Option(label, n)))
    : make("input", { autocomplete: "off", type: "range", max: labels.length - 1 }));
  const named = settings.map(([, at]) => views.find((view) => `${view.at}` === `${at}`));
  const buttons = settings.map(([label], n) =>
    make("button", { className: "plain", onclick: () => show(named[n]) }, label));
  let shown;

  function show(view) {
    shown = view;
    controls.forEach((control, n) => {
      control.value = view.at[n];
      if (!sliders[n].menu) control.ariaValueText = readouts[n].textContent = sliders[n].labels[view.at[n]];
    });
    buttons.forEach((button, n) => { button.ariaPressed = String(named[n] === view); });
    if (view.src) [picture.width, picture.height] = view.size;
    if (view.src && picture.getAttribute("src") !== root + view.src) picture.src = root + view.src;
    reveal();
  }

  function reveal() { // a browser keeps the old picture until it has the new one
    const waiting = !picture.complete ? "Loading the picture…" : "The picture could not be loaded.";
    const isThere = shown.src && picture.complete && picture.naturalWidth;
    sentence.textContent = isThere ? "" : shown.problem ?? waiting;
    picture.style.visibility = isThere ? "visible" : "hidden";
  }

  // The views that slider n leads to. The others stay where they are, if it can go all the way so.
  function reach(n) {
    const inLine = views.filter(({ at }) => at.every((stop, m) => m === n || stop === shown.at[m]));
    const stops = new Set(inLine.map(({ at }) => at[n])), { menu, labels } = sliders[n];
    const isWhole = menu ? stops.size === labels.length : stops.has(0) && stops.has(labels.length - 1);
    return isWhole ? inLine : views;
  }

  function moveTo(n, stop, candidates) {
    const away = ({ at }) => at.reduce((sum, each, m) => sum + (m === n
      ? 1000 * Math.abs(each - stop) : Math.abs(each - shown.at[m]) / sliders[m].labels.length), 0);
    show(candidates.reduce((best, view) => away(view) < away(best) ? view : best, candidates[0] ?? shown));
  }

  controls.forEach((control, n) => {
    control.oninput = () => moveTo(n, +control.value, reach(n));
    control.onkeydown = (event) => { // one step may be too short to get to another picture
      const way = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
      if (!way || event.altKey || sliders[n].menu) return;
      event.preventDefault();
      moveTo(n, shown.at[n], reach(n).filter(({ at }) => way * (at[n] - shown.at[n]) > 0));
    };
  });
  picture.before(...sliders.map(({ name, menu }, n) =>
    make("label", {}, name, controls[n], menu ? "" : readouts[n])), make("div", {}, ...buttons));
  if (views.length < sliders.reduce((count, { labels }) => count * labels.length, 1)) {
    const others = sliders.length > 1 && (settings.length || sliders.length > 3) ? ", and may take the others with it" : "";
    picture.before(make("div", { className: "aside" }, `A slider jumps to the nearest ready-made picture${others}.`));
  }
  picture.before(sentence);
  picture.onload = picture.onerror = reveal;
  addEventListener("pageshow", () => show(shown));
  show(views[0]);
}

addEventListener("DOMContentLoaded", () => all("[data-grid]").forEach(addSliders));
