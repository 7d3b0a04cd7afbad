
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const combined = (a, ofA, b, ofB) => a.map((part, c) => ofA * part + ofB * b[c]);

/**
 * An orthographic view of a mesh, a cloud, a graph or a volume mesh, whose radius is 1. Places on the screen are
 * measured from the middle of a picture, in lengths of its shorter side.
 */
class SceneViewer {
  static PLAIN = rgb(222, 216, 204);
  static MISSING = rgb(128, 128, 128);
  static DROPPED = rgb(255, 60, 220);
  static EDGE = rgb(104, 114, 128);

  constructor() {
    for (const name of ["triangles", "lines", "dots"]) this[name] = unpack(report[name], Int32Array);
    const shape = (packed) => ({
      points: unpack(packed.points, Float32Array),
      discs: packed.discs && unpack(packed.discs, Uint8Array),
    });
    this.after = shape(report.after);
    this.before = report.before ? shape(report.before) : this.after;
    this.projected = new Float64Array(this.after.points.length);
    this.dropped = this.dots.filter((p) => isNaN(this.after.points[3 * p]) && !isNaN(this.before.points[3 * p]));
    this.isFlat = report.box.includes(0) && !report.before;
    this.channel = report.blocks[0].channel;
    this.reset();
  }

  reset() {
    const [up, azimuth, elevation, roll] = report.view;
    const unit = (axis) => [0, 1, 2].map((c) => Number(c === axis));
    const right = unit(up === 0 ? 1 : 0);
    // To the right, upwards, and towards the viewer.
    this.axes = [right, unit(up), cross(right, unit(up))];
    this.rotate(2, 0, (azimuth * Math.PI) / 180);
    this.rotate(2, 1, (elevation * Math.PI) / 180);
    this.rotate(0, 1, (roll * Math.PI) / 180);
    Object.assign(this, { centre: [0, 0, 0], zoom: 1, cut: 0, place: null });
    this.extent = this.axes.slice(0, 2).map((axis) => {
      const [low, high] = this.endsAlong(axis);
      this.centre = combined(this.centre, 1, axis, (low + high) / 2);
      return Math.max((high - low) / 2, 0.05);
    });
  }

  /** How far the points reach both ways in a direction, without any that lie outside the box. */
  endsAlong(direction) {
    const points = this.after.points, most = dot(direction.map(Math.abs), report.box);
    let low = 0, high = 0;
    for (let k = 0; k < points.length; k += 3) {
      const along = direction[0] * points[k] + direction[1] * points[k + 1] + direction[2] * points[k + 2];
      if (along > high) high = Math.min(along, most);
      if (along < low) low = Math.max(along, -most);
    }
    return [low, high];
  }

  rotate(first, second, angle) {
    const [a, b] = [this.axes[first], this.axes[second]];
    this.axes[first] = combined(a, Math.cos(angle), b, Math.sin(angle));
    this.axes[second] = combined(b, Math.cos(angle), a, -Math.sin(angle));
  }

  /** The length on the screen of one unit. `aspect` is the width of a picture over its height. */
  magnification() {
    const sides = [Math.max(this.aspect, 1), Math.max(1 / this.aspect, 1)];
    return 0.45 * this.zoom * Math.min(sides[0] / this.extent[0], sides[1] / this.extent[1]);
  }

  pan(right, down) {
    const move = combined(this.axes[0], -right, this.axes[1], down);
    this.centre = combined(this.centre, 1, move, 1 / this.magnification());
  }

  drag(right, down) {
    if (this.isFlat) return this.pan(right, down);
    this.rotate(2, 0, -3 * right);
    this.rotate(2, 1, 3 * down);
  }

  /** How far towards the viewer the scene is drawn. */
  cutDepth() {
    const reach = dot(this.axes[2].map(Math.abs), report.box);
    return this.cut > 0 ? reach * (1 - 2 * this.cut) : Infinity;
  }

  /** The distance within which a place has some hundreds of points. */
  neighbourhood([x, y, z]) {
    const { points } = this.before;
    const distance = (_, k) => Math.hypot(points[3 * k] - x, points[3 * k + 1] - y, points[3 * k + 2] - z);
    const distances = Float32Array.from({ length: points.length / 3 }, distance).sort();
    return distances[Math.min(report.kind === "graph" ? 60 : 600, distances.length >> 2)] || 1;
  }

  /** The normal of the triangle or the disc that is nearest to a place, turned away from the middle of the scene. */
  normalNear(at) {
    const { points, discs } = this.after, { triangles } = this;
    const [corners, width] = report.kind === "cloud" ? [this.dots, 1] : [triangles, 3];
    let nearest = -1, least = Infinity;
    for (let k = 0; k < corners.length; k += width) {
      let sum = 0;
      for (let j = 0; j < 3 * width; ++j)
        sum += (points[3 * corners[k + Math.floor(j / 3)] + (j % 3)] - at[j % 3]) ** 2;
      if (sum < least) [nearest, least] = [k, sum];
    }
    if (nearest < 0 || this.isFlat || report.kind === "solid") return null;
    const corner = (j) => [0, 1, 2].map((c) => points[3 * triangles[nearest + j] + c]);
    const side = (j) => combined(corner(j), 1, corner(0), -1);
    const normal = discs ? [0, 1, 2].map((c) => discs[4 * nearest + c] - 127) : cross(side(1), side(2));
    return normal.map((part) => (dot(normal, at) < 0 ? -part : part));
  }

  /** Faces the place, and cuts away what would hide it. */
  show({ at, normal, channel }) {
    this.channel = channel;
    this.place = at;
    if (!at) return;
    this.centre = at;
    this.zoom = clamp((0.5 * this.zoom) / this.magnification() / this.neighbourhood(at), 1.5, 200);
    normal ??= this.normalNear(at);
    if (normal && Math.hypot(...normal) > 0) {
      const towards = normal.map((part) => part / Math.hypot(...normal));
      const right = cross(this.axes[Math.abs(dot(this.axes[1], towards)) < 0.95 ? 1 : 2], towards);
      this.axes[0] = right.map((part) => part / Math.hypot(...right));
      this.axes = [this.axes[0], cross(towards, this.axes[0]), towards];
      this.rotate(2, 1, 0.35);
    }
    const reach = dot(this.axes[2].map(Math.abs), report.box);
    const clear = dot(at, this.axes[2]) + (report.kind === "solid" ? 1e-3 : 0.3 / this.magnification());
    this.cut = this.isFlat || report.kind === "graph" || !reach ? 0 : clamp((1 - clear / reach) / 2, 0, 1);
  }

  marker() {
    if (!this.place) return null;
    const offset = combined(this.place, this.magnification(), this.centre, -this.magnification());
    return [dot(offset, this.axes[0]), -dot(offset, this.axes[1])];
  }

  block() {
    return report.blocks.find((block) => block.channel === this.channel);
  }

  scale(layer) {
    return this.block()[layer] ? scaleOf(layer, this.channel) : null;
  }

  keys(layer) {
    if (this.dropped.length > 0 && layer === "removed") return [[css(SceneViewer.DROPPED), "point left out"]];
    const array = this.block()[layer];
    return array && !report.before && codesOf(array).includes(array.absent)
      ? [[css(SceneViewer.MISSING), "no value"]]
      : [];
  }

  project(points, image, scale) {
    const at = this.projected;
    const [[a, b, c], [d, e, f], [g, h, i]] = this.axes.map((axis) => axis.map((part) => part * scale));
    const [x0, y0, z0] = this.centre;
    for (let k = 0; k < points.length; k += 3) {
      const x = points[k] - x0, y = points[k + 1] - y0, z = points[k + 2] - z0;
      at[k] = image.width / 2 + a * x + b * y + c * z;
      at[k + 1] = image.height / 2 - d * x - e * y - f * z;
      at[k + 2] = g * x + h * y + i * z;
    }
    return at;
  }

  /** Draws the columns from `left` up to `right`. `density` is the image's pixels to each of the page's. */
  draw(image, layer, left, right, density) {
    const scale = this.magnification() * Math.min(image.width, image.height);
    const raster = new Rasteriser(image, left, right, (this.cutDepth() - dot(this.centre, this.axes[2])) * scale);
    const shape = layer === "before" ? this.before : this.after, at = this.project(shape.points, image, scale);
    const array = this.block()[layer], paint = array && painter(array, this.scale(layer));
    const colourOf = (k) => (paint ? paint(k) || SceneViewer.MISSING : SceneViewer.PLAIN);
    const ambient = paint ? 0.62 : 0.27, { triangles, lines, dots } = this, { onPoints } = report;

    for (let k = 0; k < triangles.length; k += 3) {
      const a = triangles[k], b = triangles[k + 1], c = triangles[k + 2], first = colourOf(onPoints ? a : k / 3);
      const second = onPoints ? colourOf(b) : first, third = onPoints ? colourOf(c) : first;
      raster.triangle(at, 3 * a, 3 * b, 3 * c, first, second, third, ambient);
    }
    const firstLine = triangles.length / 3, firstDot = firstLine + lines.length / 2;
    const room = (scale / density / Math.sqrt(dots.length + lines.length / 2 + 1)) * 0.3;
    const thickness = Math.ceil(density * (dots.length > 0 ? 0.7 : clamp(room, 1, 4)));
    for (let k = 0; k < lines.length; k += 2) {
      const colour = dots.length > 0 ? SceneViewer.EDGE : colourOf(firstLine + k / 2);
      raster.line(at, 3 * lines[k], 3 * lines[k + 1], colour, thickness, triangles.length > 0 ? 3 * thickness : 0);
    }
    const dotColour = (k) => colourOf(onPoints ? dots[k] : firstDot + k);
    if (report.kind === "graph") {
      const radius = density * clamp(1.5 * room, 1.5, 8);
      dots.forEach((p, k) => raster.disc(at, 3 * p, radius, dotColour(k), 0, 0, 2 * radius));
    } else if (report.kind === "cloud") {
      this.drawSurfels(raster, shape.discs, scale, dotColour, ambient);
      raster.outline(scale / 25);
    } else {
      // Within a boundary, only the dots next to the cut are drawn.
      dots.forEach((p, k) => {
        const radius = this.radius(shape.discs, k, scale);
        if (triangles.length === 0 || at[3 * p + 2] > raster.cut - 2 * radius)
          raster.disc(at, 3 * p, radius, dotColour(k), 0, 0, 0);
      });
    }
    if (layer !== "removed" || this.dropped.length === 0) return;
    this.project(this.before.points, image, scale);
    for (const p of this.dropped) raster.disc(at, 3 * p, 1.5 * density, SceneViewer.DROPPED, 0, 0, 0);
  }

  radius(discs, k, scale) {
    return Math.max(scale * Math.exp((-Math.LN2 / 6) * discs[4 * k + 3]), 0.75);
  }

  drawSurfels(raster, discs, scale, colourOf, ambient) {
    const [[a, b, c], [d, e, f], [g, h, i]] = this.axes;
    for (let k = 0; k < this.dots.length; ++k) {
      const u = discs[4 * k] / 127 - 1, v = discs[4 * k + 1] / 127 - 1, w = discs[4 * k + 2] / 127 - 1;
      const x = a * u + b * v + c * w, y = -(d * u + e * v + f * w), z = g * u + h * v + i * w;
      const colour = Rasteriser.shaded(colourOf(k), Rasteriser.brightness(x, y, z, ambient));
      const facing = z < 0 ? Math.min(z, -0.3) : Math.max(z, 0.3);
      raster.disc(this.projected, 3 * this.dots[k], this.radius(discs, k, scale), colour, -x / facing, -y / facing, 0);
    }
  }

  /** The sliders: each one's last position, its present one, its label, and what moving it does. */
  sliders() {
    if (this.isFlat) return {};
    const set = (position) => (this.cut = position / 500);
    return { cut: { last: 500, position: 500 * this.cut, label: `${Math.round(100 * this.cut)}%`, set } };
  }
}
