/** Red, green, blue and opacity, row by row. */
export interface Pixels {
  data: Uint8ClampedArray;
  width: number;
  height: number;
}

/** Scales down until the longer side fits. Each new pixel is the mean of those that it covers, weighed by their opacity. */
export function shrink({ data, width, height }: Pixels, side: number): Pixels {
  const scale = Math.min(1, side / Math.max(width, height));
  const [across, down] = [Math.max(1, Math.round(width * scale)), Math.max(1, Math.round(height * scale))];
  const result = new Uint8ClampedArray(4 * across * down);
  for (let row = 0; row < down; row++) {
    const [top, bottom] = [Math.floor((row * height) / down), Math.floor(((row + 1) * height) / down)];
    for (let column = 0; column < across; column++) {
      const [left, right] = [
        Math.floor((column * width) / across),
        Math.floor(((column + 1) * width) / across),
      ];
      let [red, green, blue, weight] = [0, 0, 0, 0];
      for (let y = top; y < bottom; y++) {
        for (let at = 4 * (y * width + left); at < 4 * (y * width + right); at += 4) {
          const opacity = data[at + 3] ?? 0;
          red += opacity * (data[at] ?? 0);
          green += opacity * (data[at + 1] ?? 0);
          blue += opacity * (data[at + 2] ?? 0);
          weight += opacity;
        }
      }
      const covered = (right - left) * (bottom - top);
      result.set(
        [red / weight, green / weight, blue / weight, weight / covered],
        4 * (row * across + column),
      );
    }
  }
  return { data: result, width: across, height: down };
}

/** By Exif's Orientation, which from 5 on swaps the rows and the columns. */
export function upright({ data, width, height }: Pixels, orientation = 1): Pixels {
  const isTurned = orientation >= 5 && orientation <= 8;
  const [flipsX, flipsY] = [[2, 3, 7, 8].includes(orientation), [3, 4, 6, 7].includes(orientation)];
  const result = new Uint8ClampedArray(data.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [toX, toY] = [flipsX ? width - 1 - x : x, flipsY ? height - 1 - y : y];
      const from = 4 * (y * width + x);
      result.set(data.subarray(from, from + 4), 4 * (isTurned ? toX * height + toY : toY * width + toX));
    }
  }
  return isTurned ? { data: result, width: height, height: width } : { data: result, width, height };
}
