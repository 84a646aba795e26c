// The chosen place's protection level through the run, for each variant.

const LINE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777"];
const CHART = { height: 200, left: 52, top: 10, bottom: 176 };

function shape(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

/** The VPL, or the HPL for a service without a vertical limit. Outages are shaded. */
function drawChart(svg, { limits, user, epoch }) {
  const [name, limit] = limits.val === null ? ["hpl", limits.hal] : ["vpl", limits.val];
  const { left, top, bottom } = CHART;
  const right = svg.clientWidth - 2;
  const x = (at) => left + ((right - left) * at) / epochs;
  const y = (level) => bottom - (bottom - top) * Math.min(level / (1.5 * limit), 1);
  const line = (x1, y1, x2, y2, more) => shape("line", { x1, y1, x2, y2, stroke: "#222", ...more });
  const traces = data.variants.flatMap((variant, number) => {
    const levels = data.times.map((_, at) => metres(variant[name][at * users + user]));
    const steps = levels.map((level, at) =>
      Number.isNaN(level) ? "" : `${at && !Number.isNaN(levels[at - 1]) ? "L" : "M"}${x(at)},${y(level)}H${x(at + 1)}`,
    );
    const shades = outages(variant, limits, user).map(([from, to]) => `M${x(from)},${top}H${x(to)}V${bottom}H${x(from)}`);
    return [
      shape("path", { d: shades.join(""), fill: LINE_COLOURS[number], opacity: 0.15 }),
      shape("path", { d: steps.join(""), fill: "none", stroke: LINE_COLOURS[number], class: "trace" }),
    ];
  });
  svg.replaceChildren(
    ...traces,
    line(left, bottom, right, bottom),
    line(left, y(limit), right, y(limit), { "stroke-dasharray": 4 }),
    line(x(epoch + 0.5), top, x(epoch + 0.5), bottom, { opacity: 0.5 }),
    shape("text", { x: 0, y: top + 6 }, name.toUpperCase()),
    ...[0, limit / 2, limit].map((level) => shape("text", { x: left - 4, y: y(level) + 4, "text-anchor": "end" }, `${level} m`)),
    shape("text", { x: left, y: CHART.height - 6 }, data.times[0]),
    shape("text", { x: right, y: CHART.height - 6, "text-anchor": "end" }, data.end),
  );
}

