
/** A slice of an image, a volume or a series. It has the methods of a SceneViewer. */
class GridViewer {
  static MISSING = [rgb(74, 44, 92), rgb(104, 66, 124)];

  constructor() {
    this.isFlat = true;
    this.channel = report.blocks[0].channel;
    Object.assign(this, { axis: 2, frame: 0, stretches: false });
    this.slice = report.size.map((length, axis) => this.nearest(this.slices(axis), Math.floor(length / 2)));
    this.reset();
  }

  reset() {
    Object.assign(this, { centre: report.size.map((length) => length / 2), zoom: 1, place: null });
  }

  nearest(list, value) {
    return list.reduce((best, each) => (Math.abs(each - value) < Math.abs(best - value) ? each : best));
  }

  /** The slices across an axis that can be paged through. */
  slices(axis) {
    const block = report.blocks.find((each) => each.regular && (each.axis < 0 || each.axis === axis));
    if (!block) return [0];
    return Array.from({ length: block.count[axis] }, (_, k) => block.origin[axis] + k * block.stride[axis]);
  }

  /** The grid's axes that run across the screen and down it, and the length on the screen of one step along each. */
  layout() {
    const axes = [0, 1, 2].filter((axis) => axis !== this.axis);
    const sides = [Math.max(this.aspect, 1), Math.max(1 / this.aspect, 1)];
    const fit = Math.min(...axes.map((axis, k) => sides[k] / (report.size[axis] * report.spacing[axis])));
    // A very narrow strip is widened until it can be seen.
    const length = (axis) => Math.max(this.zoom * fit * report.spacing[axis], 0.01 / report.size[axis]);
    const step = (axis, k) => (k === 1 && report.upward[axis] ? -length(axis) : length(axis));
    return { axes, sides, steps: axes.map(step) };
  }

  pan(...move) {
    const { axes, steps } = this.layout();
    axes.forEach((axis, k) => {
      const margin = report.size[axis] / 2 / this.zoom ** 2;
      this.centre[axis] = clamp(this.centre[axis] - move[k] / steps[k], margin, report.size[axis] - margin);
    });
  }

  drag(right, down) {
    this.pan(right, down);
  }

  show({ at, frame, channel }) {
    Object.assign(this, { place: at, frame, channel, slice: [...at], centre: at.map((index) => index + 0.5) });
    if (this.blocks().length === 0 || report.blocks.some((block) => block.axis >= 0)) this.axis = 2;
    this.zoom = Math.max(...this.layout().axes.map((axis) => report.size[axis] / 80), 1.5);
  }

  marker() {
    if (!this.place || this.place[this.axis] !== this.slice[this.axis]) return null;
    const { axes, steps } = this.layout();
    return axes.map((axis, k) => (this.place[axis] + 0.5 - this.centre[axis]) * steps[k]);
  }

  /** Those that have some of the present slice, with the finest last. */
  blocks() {
    const { axis } = this, across = (axis + 1) % 3;
    const has = (block) => {
      const k = (this.slice[axis] - block.origin[axis]) / block.stride[axis];
      return (block.axis < 0 || block.axis === axis) && Number.isInteger(k) && k >= 0 && k < block.count[axis];
    };
    return report.blocks
      .filter((block) => block.frame === this.frame && block.channel === this.channel && has(block))
      .sort((a, b) => b.stride[across] - a.stride[across]);
  }

  /** After a place was shown, the frame, the channel or the slice may be one that the page has no more of. */
  settle(keepsChannel) {
    if (this.blocks().length > 0) return;
    this.slice[this.axis] = this.nearest(this.slices(this.axis), this.slice[this.axis]);
    this.frame = this.nearest(this.frames(), this.frame);
    if (this.blocks().length > 0) return;
    const own = report.blocks.filter((block) => block.channel === this.channel);
    if (keepsChannel && !own.some((block) => block.regular)) {
      Object.assign(this, { axis: 2, frame: own[0].frame });
      this.slice[2] = own[0].origin[2];
    } else {
      const regular = report.blocks.filter((block) => block.regular);
      this.channel = this.nearest(regular.map((block) => block.channel), this.channel);
    }
  }

  frames() {
    return [...new Set(report.blocks.filter((block) => block.regular).map((block) => block.frame))];
  }

  /** Calls visit(pixel, element) for each pixel of a picture that shows an element of the block. */
  forEachPixel(block, width, height, visit) {
    const { axes, steps } = this.layout(), side = Math.min(width, height);
    const strides = [1, block.count[0], block.count[0] * block.count[1]];
    const offsets = (k, length) =>
      Int32Array.from({ length }, (_, pixel) => {
        const axis = axes[k], index = this.centre[axis] + (pixel + 0.5 - length / 2) / side / steps[k];
        const own = Math.floor((index - block.origin[axis]) / block.stride[axis]);
        return own >= 0 && own < block.count[axis] && index < report.size[axis] ? own * strides[axis] : -1;
      });
    const columns = offsets(0, width), rows = offsets(1, height);
    const first = ((this.slice[this.axis] - block.origin[this.axis]) / block.stride[this.axis]) * strides[this.axis];
    for (let y = 0; y < height; ++y) {
      for (let x = 0; x < width && rows[y] >= 0; ++x) {
        if (columns[x] >= 0) visit(y * width + x, first + rows[y] + columns[x]);
      }
    }
  }

  scale(layer) {
    const scale = scaleOf(layer, this.channel), { before, after } = report.scales[this.channel];
    if (!this.stretches || (layer !== "before" && layer !== "after")) return scale;
    const values = [];
    for (const block of this.blocks()) {
      const array = block[String(before) === String(after) ? "before" : layer], codes = codesOf(array);
      this.forEachPixel(block, Math.round(60 * this.aspect), 60, (_, k) => {
        for (const code of codes.subarray(array.components * k, array.components * (k + 1)))
          if (code !== array.absent) values.push(array.low + code * array.step);
      });
    }
    values.sort((a, b) => a - b);
    const [low, high] = [0.02, 0.98].map((share) => values[Math.floor(share * values.length)]);
    return high > low ? { ...scale, low, high } : scale;
  }

  keys(layer) {
    const hasGaps = (block) => (block[layer].hasGaps ??= codesOf(block[layer]).includes(block[layer].absent));
    const [dark, light] = GridViewer.MISSING.map(css);
    const pattern = `repeating-conic-gradient(${dark} 0 25%, ${light} 0 50%)`;
    return this.blocks().some(hasGaps) ? [[pattern, "no value"]] : [];
  }

  draw(image, layer, left, right, density) {
    const pixels = new Int32Array(image.data.buffer), scale = this.scale(layer), square = 6 * density;
    const { width } = image;
    const pattern = (pixel) => GridViewer.MISSING[(((pixel % width) / square) ^ (pixel / width / square)) & 1];
    for (const block of this.blocks()) {
      const paint = painter(block[layer], scale);
      this.forEachPixel(block, image.width, image.height, (pixel, k) => (pixels[pixel] = paint(k) || pattern(pixel)));
    }
  }

  sliders() {
    const over = (list, value, label, set) => ({
      last: list.length - 1,
      position: list.indexOf(this.nearest(list, value)),
      label,
      set: (position) => set(list[position]),
    });
    const sliders = {}, { axis, slice, frame } = this;
    const label = `${"xyz"[axis]} = ${slice[axis]}`;
    if (report.size[2] > 1) sliders.slice = over(this.slices(axis), slice[axis], label, (to) => (slice[axis] = to));
    if (report.frames > 1) sliders.frame = over(this.frames(), frame, String(frame), (to) => (this.frame = to));
    return sliders;
  }
}
