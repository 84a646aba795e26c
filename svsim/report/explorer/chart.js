// The chosen place's protection level through the run, for each variant.

const LINE_COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#000000",
  "#777777",
];
const CHART = { height: 200, left: 52, top: 10, bottom: 176 };

function shape(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

/** A path of one step for each epoch, broken where there is no solution. */
function stepsPath(levels, x, y) {
  const steps = levels.map((level, epoch) => {
    if (Number.isNaN(level)) return "";
    const goesOn = epoch > 0 && !Number.isNaN(levels[epoch - 1]);
    return `${goesOn ? "L" : "M"}${x(epoch)},${y(level)}H${x(epoch + 1)}`;
  });
  return steps.join("");
}

function shadesPath(windows, x) {
  const box = ([from, to]) => `M${x(from)},${CHART.top}H${x(to)}V${CHART.bottom}H${x(from)}`;
  return windows.map(box).join("");
}

/** The VPL, or the HPL for a service without a vertical limit. Outages are shaded, gaps grey. */
function drawChart(svg, { limits, user, epoch }) {
  const name = limits.val === null ? "hpl" : "vpl";
  const limit = limits.val ?? limits.hal;
  const { left, top, bottom } = CHART;
  const right = svg.clientWidth - 2;
  const x = (at) => left + ((right - left) * at) / epochs;
  const y = (level) => bottom - (bottom - top) * Math.min(level / (1.5 * limit), 1);
  const line = (x1, y1, x2, y2, more) => shape("line", { x1, y1, x2, y2, stroke: "#222", ...more });
  const tick = (level) =>
    shape("text", { x: left - 4, y: y(level) + 4, "text-anchor": "end" }, `${level} m`);
  const traces = data.variants.flatMap((variant, number) => {
    const colour = LINE_COLOURS[number];
    const levelAt = (at) => (variant.inGap[at] ? NaN : metres(variant[name][at * users + user]));
    const levels = data.times.map((_, at) => levelAt(at));
    const gaps = windowsWhere((at) => variant.inGap[at]);
    const windows = outages(variant, limits, user);
    return [
      shape("path", { d: shadesPath(gaps, x), fill: "#ddd", class: "gaps" }),
      shape("path", { d: shadesPath(windows, x), fill: colour, opacity: 0.15 }),
      shape("path", { d: stepsPath(levels, x, y), fill: "none", stroke: colour, class: "trace" }),
    ];
  });
  svg.replaceChildren(
    ...traces,
    line(left, bottom, right, bottom),
    line(left, y(limit), right, y(limit), { "stroke-dasharray": 4 }),
    line(x(epoch + 0.5), top, x(epoch + 0.5), bottom, { opacity: 0.5 }),
    shape("text", { x: 0, y: top + 6 }, name.toUpperCase()),
    ...[0, limit / 2, limit].map(tick),
    shape("text", { x: left, y: CHART.height - 6 }, data.times[0]),
    shape("text", { x: right, y: CHART.height - 6, "text-anchor": "end" }, data.end),
  );
}

