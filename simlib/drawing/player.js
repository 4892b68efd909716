// Plays a film of film.py. Its time is in ticks, of which 60 pass in a second at normal speed.
customElements.get("simlib-film") || customElements.define("simlib-film", class extends HTMLElement {
  connectedCallback() { // a notebook may take an output off the page, and put it back
    if (this.shadowRoot) return;
    if (this.querySelector("img")) this.build();
    else if (document.readyState === "loading") addEventListener("DOMContentLoaded", () => this.build());
  }

  build() {
    const film = this.film = JSON.parse(this.dataset.film), still = this.querySelector("img");
    const speeds = [0.1, 0.25, 0.5, 1, 2, 4, 8].map((each) => new Option(`${each}×`, each, false, each === 1));
    this.attachShadow({ mode: "open" }).innerHTML = `<style>
      :host, svg { display: block } button { width: 5em; white-space: nowrap } input { flex: 1; min-width: 0 }
      div { display: flex; gap: .6em; align-items: center; max-width: 676px; margin-bottom: .4em }
      button, select { font: inherit; padding: .2em }</style>
      <div><button>▶ Play</button><input type="range" aria-label="Time" value="0"
        max="${film.ticks}" step="${film.step}"><select aria-label="Speed"></select></div>
      ${atob(still.getAttribute("src").split(",")[1])}`;
    [this.button, this.slider, this.speed, this.clock, this.trips, this.spots, this.inside, this.veil] =
      ["button", "input", "select", ".clock", ".trips", ".spots", ".inside", ".veil"].map((each) => this.shadowRoot.querySelector(each));
    this.speed.append(...speeds);
    this.arrows = film.arrows.map((steps) => {
      const path = document.createElementNS(this.trips.namespaceURI, "path");
      path.setAttribute("d", steps);
      return path;
    });
    this.dataset.lmSuppressShortcuts = "true"; // JupyterLab leaves the arrow keys to our slider
    this.button.onclick = () => this.playing ? this.pause() : this.play();
    this.slider.oninput = () => { this.pause(); this.show(+this.slider.value); };
    this.shown = [];
    this.show(0);
  }

  play() {
    let before;
    const frame = (now) => {
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.25); // a hidden tab loses nothing
      before = now;
      this.show(Math.min(this.tick + 60 * seconds * this.speed.value, this.film.ticks));
      if (this.tick < this.film.ticks && this.isConnected) this.playing = requestAnimationFrame(frame);
      else this.pause();
    };
    if (this.tick >= this.film.ticks) this.show(0);
    this.button.textContent = "Pause";
    this.playing = requestAnimationFrame(frame);
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = 0;
    this.button.textContent = "▶ Play";
  }

  show(tick) {
    const { start, until, ticks, decimals, signs, spots, trips, inside } = this.film;
    this.slider.value = this.tick = tick;
    const digits = { minimumFractionDigits: Math.min(decimals, 20), maximumFractionDigits: Math.min(decimals, 20) };
    this.format ??= new Intl.NumberFormat("en", digits);
    this.slider.ariaValueText = this.clock.textContent = `time ${this.format.format(start + (until - start) * tick / ticks)}`;
    this.inside.textContent = `work in process: ${inside[this.latest(inside) + 1]}`;
    this.veil.setAttribute("transform", `translate(${this.veil.dataset.reach * tick / ticks})`);
    spots.forEach((track, n) => {
      const sign = track[this.latest(track) + 1];
      if (this.shown[n] !== sign) this.spots.children[n].innerHTML = signs[this.shown[n] = sign];
    });
    let moving = ""; // a move takes no time in the model, but 20 ticks on the screen
    trips.forEach((track, n) => {
      for (let at = this.latest(track); at >= 0 && tick - track[at] < 20; at -= 2) {
        const arrow = this.arrows[n], share = (tick - track[at] + 2) / 24;
        const { x, y } = arrow.getPointAtLength(share * arrow.getTotalLength());
        moving += `<g transform="translate(${x} ${y})">${signs[track[at + 1]]}</g>`;
      }
    });
    this.trips.innerHTML = moving;
  }

  latest(track) { // where the track's last tick up to now stands, or -2
    let low = 0, high = track.length / 2;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (track[2 * middle] <= this.tick) low = middle + 1; else high = middle;
    }
    return 2 * low - 2;
  }
});
