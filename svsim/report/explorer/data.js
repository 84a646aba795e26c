// The embedded result, and what follows from it.
// Levels are held as the numbers of the steps that cover them.

const ARRAYS = { u1: Uint8Array, u2: Uint16Array, i4: Int32Array, f8: Float64Array };

async function unpackArray({ kind, packed }) {
  const text = atob(packed);
  const deflated = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) deflated[at] = text.charCodeAt(at);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = ARRAYS[kind].BYTES_PER_ELEMENT;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let at = 0; at < count; at++) bytes[at * width + plane] = planes[plane * count + at];
  }
  return new ARRAYS[kind](bytes.buffer);
}

async function unpack(node) {
  if (node === null || typeof node !== "object") return node;
  if (node.packed !== undefined) return unpackArray(node);
  for (const key of Object.keys(node)) node[key] = await unpack(node[key]);
  return node;
}

const data = await unpack(JSON.parse(document.getElementById("explorer-data").textContent));
const users = data.weights.length;
const epochs = data.times.length;
const airportCodes = data.airports?.split(" ") ?? [];
const airports = new Map(airportCodes.map((code, at) => [code, data.airportUsers[at]]));

/** NaN without a solution, and infinite above the last step. */
function metres(code) {
  return data.steps[code] ?? (code === data.steps.length ? Infinity : NaN);
}

/** A test of one user-epoch against the limits. `val` is null for a service without one. */
function serviceTest(variant, { val, hal }) {
  const lastWithin = (limit) => data.steps.findLastIndex((step) => step <= limit);
  const vertical = val === null ? Infinity : lastWithin(val);
  const horizontal = lastWithin(hal);
  const { vpl, hpl } = variant;
  return (at) => vpl[at] <= vertical && hpl[at] <= horizontal;
}

/** Over the epochs that no gap in a recording affects. */
function availability(variant, limits) {
  const served = serviceTest(variant, limits);
  const counts = new Float64Array(users);
  const counted = [...data.times.keys()].filter((epoch) => !variant.inGap[epoch]);
  for (const epoch of counted) {
    for (let user = 0; user < users; user++) if (served(epoch * users + user)) counts[user]++;
  }
  return counts.map((count) => count / counted.length);
}

function coverage(shares, level) {
  let covered = 0;
  for (let user = 0; user < users; user++) {
    if (shares[user] >= level - 1e-12) covered += data.weights[user];
  }
  return covered;
}

/** The runs of epochs that pass a test: the first of each, and the one after its last. */
function windowsWhere(test) {
  const windows = [];
  for (let epoch = 0; epoch < epochs; epoch++) {
    if (!test(epoch)) continue;
    if (windows.at(-1)?.[1] === epoch) windows.at(-1)[1]++;
    else windows.push([epoch, epoch + 1]);
  }
  return windows;
}

/** Each from the first epoch without the service to the next one with it, or to a gap. */
function outages(variant, limits, user) {
  const served = serviceTest(variant, limits);
  return windowsWhere((epoch) => !variant.inGap[epoch] && !served(epoch * users + user));
}

/** The user that a name, an airport's code or LAT,LON stands for; undefined if there is none. */
function findUser(text) {
  const code = text.trim().toUpperCase();
  const named = data.names?.findIndex((name) => name.toUpperCase() === code) ?? -1;
  if (named >= 0) return named;
  const match = code.replaceAll("−", "-").match(/^([-+]?[\d.]+)\s*[,; ]\s*([-+]?[\d.]+)$/);
  if (!match) return airports.get(code);
  const [lat, lon] = match.slice(1).map(Number);
  const reach = (data.stepDeg ?? 0.1) / 2 + 1e-9;
  const isNear = (userLat, user) =>
    Math.abs(userLat - lat) <= reach && Math.abs(wrapped(data.lon[user] - lon)) <= reach;
  const near = data.lat.findIndex(isNear);
  return near < 0 ? undefined : near;
}

function wrapped(lon) {
  return lon - 360 * Math.round(lon / 360);
}

function positionText(lat, lon) {
  const angle = (value, letters) => `${+Math.abs(value).toFixed(4)}°${letters[value < 0 ? 1 : 0]}`;
  return `${angle(lat, "NS")} ${angle(wrapped(lon), "EW")}`;
}

function userText(user) {
  return data.names?.[user] ?? positionText(data.lat[user], data.lon[user]);
}

/** Never 100 for less than all. */
function percentText(share, decimals) {
  const percent = share >= 1 - 1e-12 ? 100 : Math.min(100 * share, 100 - 10 ** -decimals);
  return `${data.note ? "about " : ""}${percent.toFixed(decimals)}%`;
}

function levelText(code) {
  const level = metres(code);
  if (Number.isNaN(level)) return "none";
  return level === Infinity ? `over ${data.steps.at(-1)} m` : `${level.toFixed(2)} m`;
}

