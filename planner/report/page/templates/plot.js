// What every chart shares. Users' text reaches the page only through textContent.
const DATA = JSON.parse(document.getElementById("data").textContent);
// The charts show one track at a time, whose figures then stand in DATA itself.
const useTrack = (index) => Object.assign(DATA, DATA.tracks[index]);
useTrack(0);
const onTrack = () => (DATA.track === null ? "" : `, ${DATA.track}`);
const INK = "#1c2630", SOFT = "#566270", GRID = "#e5e9ed", RED = "#b3170c", PLAIN = "#8fb4d9", NAVY = "#0b3c66";
const LEFT = 58, RIGHT = 14, PRINT_WIDTH = 1030;
const LENGTH_M = DATA.end_m - DATA.start_m;
const AXIS_HEIGHT = 37;
const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const last = (list) => list[list.length - 1];
let printing = false;

const numberFormats = {};
function figure(value, decimals = 0, fixed = false) {
  const digits = { minimumFractionDigits: fixed ? decimals : 0, maximumFractionDigits: decimals };
  return (numberFormats[[decimals, fixed]] ??= new Intl.NumberFormat("en-GB", digits)).format(Number(value.toFixed(decimals)) + 0);
}

// As planner/study/notation.py writes them.
function posted(at) {
  const from = last(DATA.equations.filter((each) => each.at_m <= at + 1e-6));
  const { series, units: [unit, parts, digits], marks: [between, after], doubled, decimals } = DATA.notation;
  const steps = rounded(((from ? from.ahead_m + (at - from.at_m) * (from.rising ? 1 : -1) : at) / unit) * 10 ** decimals);
  const whole = parts * 10 ** decimals, [small, fraction] = String((Math.abs(steps) % whole) / 10 ** decimals).split(".");
  const side = doubled.find(([low, high]) => low < at && at < high)?.[2] ?? "";
  return `${steps < 0 ? "-" : ""}${from?.prefix || series}${Math.floor(Math.abs(steps) / whole)}${between}`
    + `${small.padStart(digits, "0")}${fraction ? `.${fraction}` : ""}${after}${side}`;
}

// Halves go to the even side, as in the tables.
const rounded = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));

function place(at) {
  const { plain } = DATA.notation;
  if (!plain) return posted(at);
  return (plain === "km" ? `km ${(rounded(at) / 1000).toFixed(3)}` : `${figure(rounded(at))} m`) + (DATA.equations.length ? ` (${posted(at)})` : "");
}

const IN_KM = DATA.notation.plain === "km" && !DATA.equations.length;
const chainage = (train, distance) => (train.direction === "forward" ? DATA.start_m + distance : DATA.end_m - distance);
const distanceOf = (train, at) => (train.direction === "forward" ? at - DATA.start_m : DATA.end_m - at);

// The index of the last of the rising values that is at or under x, or 0.
function indexAt(values, x) {
  let low = 0, high = values.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (values[middle] <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}

function valueAt(curve, x) {
  const i = Math.min(indexAt(curve.x, x), curve.x.length - 2), run = curve.x[i + 1] - curve.x[i];
  return curve.y[i] + (curve.y[i + 1] - curve.y[i]) * (run ? clamp((x - curve.x[i]) / run, 0, 1) : 0);
}

// The points of a curve between two places, with one at each of them.
function within(curve, from, to) {
  const points = [[from, valueAt(curve, from)]];
  for (let i = indexAt(curve.x, from - 1e-6); i < curve.x.length && curve.x[i] <= to; i++) {
    if (curve.x[i] >= from) points.push([curve.x[i], curve.y[i]]);
  }
  return [...points, [to, valueAt(curve, to)]];
}

// Spreading a long list into Math.max would overflow the stack.
const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const lowest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((size) => size * power >= least * (1 - 1e-9));
}

function ticks(from, to, most) {
  const [low, high] = [Math.min(from, to), Math.max(from, to)], step = roundStep((high - low) / Math.max(most, 1)), found = [];
  for (let index = Math.ceil(low / step); index * step <= high; index++) found.push(index * step);
  return found;
}

function add(parent, tag, attributes = {}, text) {
  const node = parent instanceof SVGElement ? document.createElementNS(parent.namespaceURI, tag) : document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

// A list with one choice is not shown.
function offer(id, texts) {
  byId(id).replaceChildren();
  for (const text of texts) add(byId(id), "option", {}, text);
  byId(id).parentNode.hidden = texts.length < 2;
}

// A list with buttons for the previous and the next. It keeps its choice when another train refills it.
function startStepping(section, list, refill, draw) {
  const move = (by) => {
    list.selectedIndex = clamp(list.selectedIndex + by, 0, list.length - 1);
    draw();
  };
  byId(`${section}-train`).onchange = () => {
    const wanted = list.value;
    refill();
    list.value = wanted;
    move(0);
  };
  list.onchange = draw;
  byId(`${section}-previous`).onclick = () => move(-1);
  byId(`${section}-next`).onclick = () => move(1);
}

const ruler = document.createElement("canvas").getContext("2d");
function textWidth(text, bold = false) {
  ruler.font = `${bold ? "bold " : ""}11px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

const shortened = (text, letters = 32) => ([...text].length > letters ? `${[...text].slice(0, letters - 1).join("")}…` : text);

// One SVG picture. A label that would overlap an earlier one, or leave the picture, is left out.
class Sheet {
  constructor(svg, height) {
    this.width = printing ? PRINT_WIDTH : Math.max(svg.parentNode.clientWidth, 640);
    this.height = height;
    this.labels = [];
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${this.width} ${height}`);
    // Labels lie over everything else, whenever they are drawn.
    this.svg = add(svg, "g");
    this.texts = add(svg, "g");
  }

  label(text, x, y, { anchor = "middle", fill = INK, bold = false, halo = false, nudge = false } = {}) {
    const width = textWidth(text, bold);
    let left = x - width * { start: 0, middle: 0.5, end: 1 }[anchor];
    if (nudge) left = clamp(left, LEFT + 2, this.width - RIGHT - width);
    const box = [left - 2, y - 11, left + width + 2, y + 3];
    if (left < 0 || left + width > this.width || box[1] < -1 || box[3] > this.height + 1) return false;
    if (this.labels.some((other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3])) return false;
    this.labels.push(box);
    const outline = halo ? { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "stroke-linejoin": "round" } : {};
    add(this.texts, "text", { x: left.toFixed(1), y: y.toFixed(1), fill, "font-weight": bold ? 700 : 400, ...outline }, text);
    return true;
  }

  rule(x1, y1, x2, y2, stroke, more = {}) {
    return add(this.svg, "line", { x1, y1, x2, y2, stroke, ...more });
  }

  // Entries are [text, colour, style], laid from the right; the style is "line", "dash", "dots" or a patch.
  legend(entries, y) {
    let x = this.width - RIGHT;
    for (const [name, colour, style] of [...entries].reverse()) {
      const text = shortened(name), left = x - textWidth(text);
      if (!this.label(text, x, y, { anchor: "end", fill: SOFT })) return;
      const dashes = { dash: "5 3", dots: "1.5 2" }[style] ?? "none";
      this.rule(left - 22, y - 4, left - 5, y - 4, colour, { "stroke-width": style ? 1.6 : 9, "stroke-dasharray": dashes });
      x = left - 36;
    }
  }
}

let clips = 0;

// A frame on a sheet, with chainage across it.
class Panel {
  constructor(sheet, top, height, [from, to], [low, high] = [0, 1]) {
    Object.assign(this, { sheet, top, height, from, to, low, high, bottom: top + height, right: sheet.width - RIGHT });
    const id = `clip-${clips++}`;
    add(add(sheet.svg, "clipPath", { id }), "rect", { x: LEFT, y: top, width: this.right - LEFT, height });
    this.group = add(sheet.svg, "g", { "clip-path": `url(#${id})`, class: "panel" });
  }

  x(at) { return LEFT + ((at - this.from) / (this.to - this.from)) * (this.right - LEFT); }
  y(value) { return this.bottom - ((value - this.low) / (this.high - this.low)) * this.height; }
  shows(from, to = from) { return to >= Math.min(this.from, this.to) && from <= Math.max(this.from, this.to); }
  xTicks() { return ticks(this.from, this.to, (this.right - LEFT) / Math.max(75, textWidth(place(DATA.end_m)) + 14)); }

  frame(title, legend = []) {
    this.sheet.label(title, LEFT, this.top - 6, { anchor: "start", fill: NAVY, bold: true });
    this.sheet.legend(legend, this.top - 6);
    for (const value of ticks(this.low, this.high, this.height / 21)) {
      add(this.group, "line", { x1: LEFT, x2: this.right, y1: this.y(value), y2: this.y(value), stroke: GRID });
      this.sheet.label(figure(value, 2), LEFT - 6, this.y(value) + 4, { anchor: "end", fill: SOFT });
    }
    for (const at of this.xTicks()) this.mark(at, GRID);
    add(this.sheet.svg, "path", { d: `M${LEFT} ${this.top}V${this.bottom}H${this.right}`, fill: "none", stroke: SOFT });
    return this;
  }

  axis(note = "") {
    for (const at of this.xTicks()) {
      this.sheet.rule(this.x(at), this.bottom, this.x(at), this.bottom + 4, SOFT);
      this.sheet.label(IN_KM ? figure(at / 1000, 3) : place(at), this.x(at), this.bottom + 18, { fill: SOFT });
    }
    this.sheet.label(`Chainage${IN_KM ? " (km)" : ""}${note}`, (LEFT + this.right) / 2, this.bottom + AXIS_HEIGHT - 4, { fill: SOFT });
  }

  path(points) {
    return points.map(([at, value], i) => `${i ? "L" : "M"}${this.x(at).toFixed(1)} ${this.y(value).toFixed(1)}`).join("");
  }

  line(points, stroke, more = {}) {
    return add(this.group, "path", { d: this.path(points), fill: "none", stroke, "stroke-width": 1.4, "stroke-linejoin": "round", ...more });
  }

  area(points, fill, more = {}) {
    return add(this.group, "path", { d: `${this.path(points)}Z`, fill, ...more });
  }

  // With a white gap on each side, where it is wide enough to have one.
  bar(from, to, low, high, fill, more = {}) {
    const wide = Math.abs(this.x(to) - this.x(from)), gap = wide > 4 ? 0.5 : 0;
    return add(this.group, "rect", {
      x: Math.min(this.x(from), this.x(to)) + gap, width: Math.max(wide - 2 * gap, 1),
      y: Math.min(this.y(low), this.y(high)), height: Math.max(Math.abs(this.y(high) - this.y(low)), 1),
      fill, "shape-rendering": gap ? "auto" : "crispEdges", ...more,
    });
  }

  mark(at, stroke, more = {}) {
    return add(this.group, "line", { x1: this.x(at), x2: this.x(at), y1: this.top, y2: this.bottom, stroke, ...more });
  }

  // The first of the texts that fits in the visible part of a stretch.
  labelIn(texts, from, to, y, options) {
    const [left, right] = [this.x(from), this.x(to)].map((x) => clamp(x, LEFT, this.right)).sort((a, b) => a - b);
    const text = right - left > 10 && texts.find((each) => textWidth(each) + 5 <= right - left);
    if (text) this.sheet.label(text, (left + right) / 2, y, options);
  }
}

const DASHED = { "stroke-dasharray": "5 3", "stroke-width": 1 };
