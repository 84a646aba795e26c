// The controls change one state, and everything is drawn from it. Names only ever become text.

const byId = (id) => document.getElementById(id);
const state = { layer: "availability", epoch: 0, user: 0, asked: "", limits: null, shares: null };

function element(name, ...children) {
  const node = document.createElement(name);
  node.append(...children);
  return node;
}

function update(change) {
  Object.assign(state, change);
  if (change.limits) {
    state.shares = data.variants.map((variant) => availability(variant, state.limits));
  }
  showControls();
  showMaps();
  showPlace();
}

function showControls() {
  const { val, hal } = state.limits;
  byId("val-text").value = val === null ? "none" : `${val} m`;
  byId("hal-text").value = `${hal} m`;
  const inGap = data.variants.some((variant) => variant.inGap[state.epoch]);
  byId("time-text").value = data.times[state.epoch] + (inGap ? " (in a gap)" : "");
  Object.assign(byId("val"), { disabled: val === null, value: val });
  byId("hal").value = hal;
  byId("layer").value = state.layer;
}

/** One variant's values for the map, and who owns each pixel. */
function layerOf(variant, shares) {
  const now = (values, count) => values.subarray(state.epoch * count, (state.epoch + 1) * count);
  if (state.layer === "give") {
    const indices = now(variant.grid.givei, variant.grid.lat.length);
    return [Array.from(indices, (index) => (index < 15 ? index : NaN)), variant.grid.owners];
  }
  if (state.layer === "vpl") return [Array.from(now(variant.vpl, users), metres), data.owners];
  return [shares.map((share) => (share > 0 ? 100 * share : NaN)), data.owners];
}

function showMaps() {
  const scale = data.scales[state.layer];
  data.variants.forEach((variant, number) => {
    const figure = byId("maps").children[number];
    const shares = state.shares[number];
    drawMap(figure.querySelector("canvas"), scale, ...layerOf(variant, shares), state.user);
    figure.querySelector(".coverage").textContent =
      `covers ${percentText(coverage(shares, 0.99), 1)} of ${data.area} at 99% availability`;
  });
  const keys = scale.colours.map((colour, at) => {
    const swatch = element("span");
    swatch.style.background = colour;
    return element("li", swatch, classText(scale, at));
  });
  byId("legend").replaceChildren(element("li", `${scale.label}:`), ...keys);
}

function valuesText(number, user) {
  const { vpl, hpl } = data.variants[number];
  const at = state.epoch * users + user;
  const share = percentText(state.shares[number][user], 2);
  return `availability ${share}, VPL ${levelText(vpl[at])}, HPL ${levelText(hpl[at])}`;
}

function windowText([from, to]) {
  return `${data.times[from]} to ${data.times[to] ?? data.end}`;
}

function showPlace() {
  const { user, limits, asked } = state;
  const lead = asked && !data.names ? `Nearest to ${asked}: ` : "";
  byId("chosen").textContent = lead + userText(user);
  drawChart(byId("chart"), state);
  const parts = data.variants.map((variant, number) => {
    const windows = outages(variant, limits, user).map(windowText);
    const name = element("strong", variant.name);
    name.style.color = LINE_COLOURS[number];
    const count = windows.length || "none";
    const summary = element("p", name, `: ${valuesText(number, user)}. Outages: ${count}`);
    if (variant.inGap.includes(1)) summary.append(". Grey marks gaps in the recording.");
    return element("div", summary, element("ul", ...windows.map((text) => element("li", text))));
  });
  byId("details").replaceChildren(...parts);
}

function giveText({ grid }, pixel) {
  const igp = grid.owners[pixel];
  if (igp < 0) return "no grid point";
  const index = grid.givei[state.epoch * grid.lat.length + igp];
  const give = index < 15 ? `${data.scales.give.classLabels[index]} m` : "not monitored";
  return `GIVE at ${positionText(grid.lat[igp], grid.lon[igp])} ${give}`;
}

function point(event) {
  const { pixel, user } = pointedAt(event);
  const said = data.variants.map((variant, number) => {
    if (state.layer === "give") return `${variant.name}: ${giveText(variant, pixel)}`;
    if (user < 0) return `${variant.name}: not computed`;
    return `${variant.name}: ${userText(user)}, ${valuesText(number, user)}`;
  });
  byId("pointed").textContent = said.join(". ");
}

function choose(user, asked = "") {
  if (user >= 0 && user < users) update({ user, asked });
}

function step(event) {
  const row = data.columns ?? 1;
  const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: row, ArrowDown: -row }[event.key];
  if (!move) return;
  event.preventDefault();
  choose(state.user + move);
}

function search({ target }) {
  const user = findUser(target.value);
  if (user === undefined) {
    const shown = userText(state.user);
    byId("chosen").textContent = `${target.value} is not in this result. Shown: ${shown}`;
  } else {
    choose(user, target.value.trim().toUpperCase());
  }
}

function chooseService() {
  const [, val, hal] = data.services[byId("service").selectedIndex];
  update({ limits: { val, hal } });
}

function start() {
  for (const variant of data.variants) {
    const figure = byId("variant").content.firstElementChild.cloneNode(true);
    figure.querySelector("strong").textContent = variant.name;
    const canvas = Object.assign(figure.querySelector("canvas"), { width: WIDTH, height: HEIGHT });
    canvas.addEventListener("pointermove", point);
    canvas.addEventListener("click", (event) => choose(pointedAt(event).user));
    canvas.addEventListener("keydown", step);
    byId("maps").append(figure);
  }
  byId("service").append(...data.services.map(([name]) => new Option(name)));
  byId("service").selectedIndex = 1;
  byId("layer").options[1].disabled = data.services.every(([, val]) => val === null);
  byId("layer").options[2].disabled = data.variants.some(({ grid }) => !grid);
  byId("time").max = epochs - 1;

  byId("service").addEventListener("change", chooseService);
  byId("layer").addEventListener("change", ({ target }) => update({ layer: target.value }));
  byId("place").addEventListener("change", search);
  for (const id of ["val", "hal"]) {
    byId(id).addEventListener("input", ({ target }) => {
      update({ limits: { ...state.limits, [id]: target.valueAsNumber }, layer: "availability" });
    });
  }
  byId("time").addEventListener("input", ({ target }) => {
    const showsTime = state.layer !== "availability" || byId("layer").options[1].disabled;
    update({ epoch: target.valueAsNumber, layer: showsTime ? state.layer : "vpl" });
  });
  addEventListener("resize", () => drawChart(byId("chart"), state));

  state.user = data.weights.indexOf(data.weights.reduce((a, b) => Math.max(a, b)));
  state.epoch = data.variants[0].inGap.indexOf(0);
  byId("time").value = state.epoch;
  byId("explorer").hidden = false;
  chooseService();
}

start();
