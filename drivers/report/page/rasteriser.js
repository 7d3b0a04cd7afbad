
/**
 * Draws triangles, lines and discs with a depth buffer. It needs no WebGL, so a page looks the same everywhere.
 * Coordinates are in pixels, with x to the right, y downwards and z towards the viewer.
 */
class Rasteriser {
  /** Only the columns from `left` up to `right` are drawn, and nothing that is nearer than `cut`. */
  constructor(image, left, right, cut) {
    Object.assign(this, { width: image.width, height: image.height, left, right, cut });
    this.pixels = new Int32Array(image.data.buffer);
    this.depths = new Float32Array(this.pixels.length).fill(-Infinity);
  }

  /** From a lamp above the viewer's left shoulder, and a weaker one at the eye. Both sides of a surface are alike. */
  static brightness(x, y, z, ambient) {
    const lamp = Math.max((z < 0 ? -1 : 1) * (-0.42 * x - 0.54 * y + 0.73 * z), 0);
    return ambient + ((1 - ambient) * (0.75 * lamp + 0.3 * Math.abs(z))) / (Math.sqrt(x * x + y * y + z * z) || 1);
  }

  static shaded(colour, factor) {
    return rgb((colour & 255) * factor, ((colour >> 8) & 255) * factor, ((colour >> 16) & 255) * factor);
  }

  /** `a`, `b` and `c` are offsets into the coordinates `at`. The colours of the corners are blended. */
  triangle(at, a, b, c, colourA, colourB, colourC, ambient) {
    const x0 = at[a], y0 = at[a + 1], z0 = at[a + 2];
    const ux = at[b] - x0, uy = at[b + 1] - y0, vx = at[c] - x0, vy = at[c + 1] - y0;
    const top = Math.max(Math.ceil(y0 + Math.min(0, uy, vy)), 0);
    const bottom = Math.min(Math.floor(y0 + Math.max(0, uy, vy)), this.height - 1);
    const left = Math.max(Math.ceil(x0 + Math.min(0, ux, vx)), this.left);
    const right = Math.min(Math.floor(x0 + Math.max(0, ux, vx)), this.right - 1);
    const area = ux * vy - uy * vx;
    if (!(top <= bottom && left <= right && area !== 0)) return;

    const uz = at[b + 2] - z0, vz = at[c + 2] - z0;
    const light = Rasteriser.brightness(uy * vz - uz * vy, uz * vx - ux * vz, area, ambient);
    const flat = colourA === colourB && colourA === colourC ? Rasteriser.shaded(colourA, light) : 0;
    // The barycentric coordinates s, t and r of the corners b, c and a are linear along a row.
    const ds = vy / area, dt = -uy / area, dr = -ds - dt;
    const { pixels, depths, cut, width } = this;
    for (let y = top; y <= bottom; ++y) {
      const s0 = (-(y - y0) * vx) / area, t0 = ((y - y0) * ux) / area, r0 = 1 - s0 - t0;
      const from = Math.max(ds > 0 ? -s0 / ds : -1e30, dt > 0 ? -t0 / dt : -1e30, dr > 0 ? -r0 / dr : -1e30);
      const to = Math.min(ds < 0 ? -s0 / ds : 1e30, dt < 0 ? -t0 / dt : 1e30, dr < 0 ? -r0 / dr : 1e30);
      const last = Math.min(Math.floor(x0 + to + 1e-4), right);
      for (let x = Math.max(Math.ceil(x0 + from - 1e-4), left); x <= last; ++x) {
        const s = s0 + ds * (x - x0), t = t0 + dt * (x - x0), z = z0 + s * uz + t * vz, k = y * width + x;
        if (!(z > depths[k] && z <= cut)) continue;
        depths[k] = z;
        pixels[k] = flat || Rasteriser.blended(colourA, colourB, colourC, (1 - s - t) * light, s * light, t * light);
      }
    }
  }

  static blended(a, b, c, ofA, ofB, ofC) {
    let colour = 255 << 24;
    for (let shift = 0; shift < 24; shift += 8) {
      const part = ofA * ((a >> shift) & 255) + ofB * ((b >> shift) & 255) + ofC * ((c >> shift) & 255);
      colour |= clamp(part, 0, 255) << shift;
    }
    return colour;
  }

  plot(x, y, z, colour) {
    const k = y * this.width + x;
    if (x < this.left || x >= this.right || !(z >= this.depths[k])) return;
    this.depths[k] = z;
    this.pixels[k] = colour;
  }

  /** It is drawn `lift` nearer than it is, so that the surface that it lies on does not hide it. */
  line(at, a, b, colour, thickness, lift) {
    const major = Math.abs(at[b] - at[a]) >= Math.abs(at[b + 1] - at[a + 1]) ? 0 : 1;
    const start = at[a + major], length = at[b + major] - start;
    const last = Math.min(Math.round(start + Math.max(length, 0)), (major ? this.height : this.right) - 1);
    for (let k = Math.max(Math.round(start + Math.min(length, 0)), major ? 0 : this.left); k <= last; ++k) {
      const t = length ? clamp((k - start) / length, 0, 1) : 0, z = at[a + 2] + t * (at[b + 2] - at[a + 2]);
      const across = Math.round(at[a + 1 - major] + t * (at[b + 1 - major] - at[a + 1 - major]) - thickness / 2);
      for (let j = 0; j < thickness && z <= this.cut; ++j)
        this.plot(major ? across + j : k, major ? k : across + j, z + lift, colour);
    }
  }

  /** A disc that rises by `slopeX` and `slopeY` for each pixel, and so is seen as an ellipse. */
  disc(at, a, radius, colour, slopeX, slopeY, lift) {
    const x0 = at[a], y0 = at[a + 1], z0 = at[a + 2];
    if (!(z0 <= this.cut)) return;
    const top = Math.max(Math.ceil(y0 - radius), 0), bottom = Math.min(Math.floor(y0 + radius), this.height - 1);
    const left = Math.max(Math.ceil(x0 - radius), this.left), right = Math.min(Math.floor(x0 + radius), this.right - 1);
    const { pixels, depths, width } = this;
    for (let y = top; y <= bottom; ++y) {
      for (let x = left; x <= right; ++x) {
        const rise = slopeX * (x - x0) + slopeY * (y - y0), square = (x - x0) ** 2 + (y - y0) ** 2;
        if (square > 0.6 && square + rise * rise > radius * radius) continue;
        // Its middle is raised, so that where discs overlap the nearest point wins.
        const z = z0 + lift + rise - square / radius, k = y * width + x;
        if (z <= depths[k]) continue;
        depths[k] = z;
        pixels[k] = colour;
      }
    }
  }

  /** Darkens what lies well behind its neighbours, which sets a cloud's surfaces apart from each other. */
  outline(gap) {
    const { pixels, depths, width } = this;
    for (let k = width; k < pixels.length - width; ++k) {
      if (pixels[k] === 0) continue;
      const behind = Math.max(depths[k - 1], depths[k + 1], depths[k - width], depths[k + width]) - depths[k];
      if (behind > gap) pixels[k] = Rasteriser.shaded(pixels[k], 0.6);
    }
  }
}
