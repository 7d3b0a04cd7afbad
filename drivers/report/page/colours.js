// The values in the page, and their colours. A colour is the four bytes of a canvas pixel as one number.

const report = JSON.parse(document.getElementById("data").textContent);

function unpack(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < letters.length; ++k) bytes[k] = letters.charCodeAt(k);
  return new Type(bytes.buffer);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rgb = (red, green, blue) => (255 << 24) | (blue << 16) | (green << 8) | red;
const css = (colour) => `rgb(${colour & 255},${(colour >> 8) & 255},${(colour >> 16) & 255})`;

/** What stands for the colour of a missing value. */
const ABSENT = 0;

/** 256 colours through evenly spaced stops. */
function ramp(stops) {
  return Int32Array.from({ length: 256 }, (_, k) => {
    const place = (k / 255) * (stops.length - 1);
    const first = Math.min(Math.floor(place), stops.length - 2);
    const [from, to] = [stops[first], stops[first + 1]];
    return rgb(...from.map((part, c) => Math.round(part + (to[c] - part) * (place - first))));
  });
}

const mapBytes = unpack(report.colourMap, Uint8Array);
const SEQUENTIAL = Int32Array.from({ length: 256 }, (_, k) => rgb(...mapBytes.subarray(3 * k, 3 * k + 3)));
const GREY = ramp([[0, 0, 0], [255, 255, 255]]);
const DIVERGING = ramp([[25, 75, 165], [115, 165, 220], [242, 241, 238], [235, 145, 105], [170, 30, 35]]);

/** The codes of an array, unpacked when they are first needed. */
function codesOf(array) {
  if (typeof array.codes === "string") array.codes = unpack(array.codes, array.absent > 255 ? Uint16Array : Uint8Array);
  return array.codes;
}

/** The scale of a layer: "before", "after", "removed" or "noise". Grey also serves each channel of a colour. */
function scaleOf(layer, channel) {
  const [low, high, isZero] = report.scales[channel][layer], ends = { low, high, isZero };
  if (layer === "noise") return { ...ends, colours: SEQUENTIAL };
  if (report.colour) return { ...ends, colours: GREY };
  if (layer === "removed") return { ...ends, colours: low < 0 ? DIVERGING : SEQUENTIAL };
  return { ...ends, colours: report.size ? GREY : SEQUENTIAL };
}

/** A function from an element of the array to its colour. */
function painter(array, scale) {
  const codes = codesOf(array);
  const table = new Int32Array(array.absent + 1);
  for (let code = 0; code < array.absent; ++code) {
    const place = (array.low + code * array.step - scale.low) / (scale.high - scale.low);
    table[code] = scale.colours[clamp(Math.round(255 * place), 0, 255)];
  }
  if (array.components === 1) return (k) => table[codes[k]];
  return (k) => {
    const red = table[codes[3 * k]], green = table[codes[3 * k + 1]], blue = table[codes[3 * k + 2]];
    return red && green && blue ? rgb(red & 255, green & 255, blue & 255) : ABSENT;
  };
}

/** With enough digits to tell the ends of the scale apart. */
function scaleLabel(value, scale) {
  const digits = 3 + Math.floor(Math.log10(Math.max(Math.abs(value) / (scale.high - scale.low), 1)));
  const rounded = Number(value.toPrecision(Math.min(digits, 15)));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e9);
  return (isPlain ? String(rounded) : rounded.toExponential()).replace(/^-/, "−");
}

function append(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

function appendScale(legend, scale, title) {
  if (scale.isZero) return appendKey(legend, css(scale.colours[scale.low < 0 ? 128 : 0]), "zero everywhere");
  const box = append(legend, "div", "scale");
  const stops = Array.from({ length: 18 }, (_, k) => css(scale.colours[15 * k]));
  if (title) append(box, "div", "", title);
  append(box, "div", "bar").style.background = `linear-gradient(to right,${stops})`;
  const labels = append(box, "div", "ends");
  const texts = [scale.low, scale.low / 2 + scale.high / 2, scale.high].map((value) => scaleLabel(value, scale));
  if (texts.join("").length > 30) texts.splice(1, 1);
  for (const text of texts) append(labels, "span", "", text);
}

function appendKey(legend, background, text) {
  const key = append(legend, "span", "key");
  append(key, "i").style.background = background;
  key.append(text);
}
