// One variant's map. Each pixel knows the user, or the grid point, that it shows.

const [WIDTH, HEIGHT] = data.size;
const OUTLINES = new Path2D(data.outlines);
const DOT_RADIUS = users > 500 ? 2.5 : 6;
const REACH_OF_POINTER = 16;

/** The number of a value's colour; the last for one that is not finite. */
function classOf(scale, value) {
  if (!Number.isFinite(value)) return scale.colours.length - 1;
  const rounded = +value.toFixed(9);
  return scale.edges.filter((edge) => (scale.edgeGoesUp ? edge <= rounded : edge < rounded)).length;
}

function classText(scale, at) {
  if (at === scale.colours.length - 1) return scale.blankLabel;
  if (scale.classLabels.length) return scale.classLabels[at];
  const low = scale.edges[at - 1];
  const high = scale.edges[at];
  if (low === undefined) return `under ${high}`;
  if (high === undefined) return `over ${low}`;
  return `${low}–${high}`;
}

function centre(user) {
  return data.centres.subarray(2 * user, 2 * user + 2);
}

function paintCells(context, owners, colours) {
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const bytes = (colour) => [channel(colour, 1), channel(colour, 3), channel(colour, 5), 255];
  const packed = new Uint32Array(Uint8Array.from(colours.flatMap(bytes)).buffer);
  const image = context.createImageData(WIDTH, HEIGHT);
  const pixels = new Uint32Array(image.data.buffer);
  for (let at = 0; at < pixels.length; at++) if (owners[at] >= 0) pixels[at] = packed[owners[at]];
  context.putImageData(image, 0, 0);
}

function circle(context, user, radius) {
  context.beginPath();
  context.arc(...centre(user), radius, 0, 2 * Math.PI);
}

/** Without `owners`, the values are those of places, and are drawn as dots. */
function drawMap(canvas, scale, values, owners, chosen) {
  const context = canvas.getContext("2d");
  const colours = Array.from(values, (value) => scale.colours[classOf(scale, value)]);
  Object.assign(context, { fillStyle: "#fff", strokeStyle: "#222", lineWidth: 0.6 });
  if (owners) paintCells(context, owners, colours);
  else context.fillRect(0, 0, WIDTH, HEIGHT);
  context.stroke(OUTLINES);
  for (const [user, colour] of owners ? [] : colours.entries()) {
    context.fillStyle = colour;
    circle(context, user, DOT_RADIUS);
    context.fill();
    context.stroke();
  }
  for (const [strokeStyle, lineWidth] of [["#fff", 5], ["#000", 2]]) {
    Object.assign(context, { strokeStyle, lineWidth });
    circle(context, chosen, 9);
    context.stroke();
  }
}

/** The pixel under the pointer, and the user there; −1 for none. */
function pointedAt(event) {
  const box = event.target.getBoundingClientRect();
  const within = (share, size) => Math.min(Math.max(Math.floor(share * size), 0), size - 1);
  const x = within((event.clientX - box.left) / box.width, WIDTH);
  const y = within((event.clientY - box.top) / box.height, HEIGHT);
  const pixel = y * WIDTH + x;
  if (data.owners) return { pixel, user: data.owners[pixel] };
  const distances = data.lat.map((_, user) => Math.hypot(centre(user)[0] - x, centre(user)[1] - y));
  const least = distances.reduce((a, b) => Math.min(a, b));
  return { pixel, user: least < REACH_OF_POINTER ? distances.indexOf(least) : -1 };
}

