import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import encodeJpeg, { init as initJpeg } from '@jsquash/jpeg/encode.js';
import encodePng, { init as initPng } from '@jsquash/png/encode.js';
import decodeWebp, { init as initWebp } from '@jsquash/webp/decode.js';

const codec = (path) =>
  new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve(`@jsquash/${path}.wasm`)));
await Promise.all([
  initJpeg(codec('jpeg/codec/enc/mozjpeg_enc')),
  initPng(codec('png/codec/pkg/squoosh_png_bg')),
  initWebp(codec('webp/codec/dec/webp_dec')),
]);

/** Red in its top left quarter, and blue elsewhere. */
function marked(width, height) {
  const data = new Uint8ClampedArray(4 * width * height);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++)
      data.set(2 * x < width && 2 * y < height ? [255, 0, 0, 255] : [0, 0, 255, 255], 4 * (y * width + x));
  return { data, width, height };
}

export const png = async (width, height) => Buffer.from(await encodePng(marked(width, height)));

/** With Exif that holds an orientation, and `secret` as a camera's name would be. */
export async function jpeg(width, height, { orientation = 1, secret = '' } = {}) {
  const plain = Buffer.from(
    await encodeJpeg(marked(width, height), { progressive: false, trellis_multipass: false }),
  );
  const tiff = Buffer.from(
    `4d4d002a00000008000101120003000000010${orientation.toString().padStart(3, '0')}000000000000`,
    'hex',
  );
  const exif = Buffer.concat([Buffer.from('Exif\0\0'), tiff, Buffer.from(secret)]);
  return Buffer.concat([
    plain.subarray(0, 2),
    Buffer.from([0xff, 0xe1, 0, exif.length + 2]),
    exif,
    plain.subarray(2),
  ]);
}

/** A WebP's size, and the corner that is red. */
export async function lookOf(bytes) {
  const { data, width, height } = await decodeWebp(new Uint8Array(bytes).buffer);
  const corners = {
    'top left': [0.25, 0.25],
    'top right': [0.75, 0.25],
    'bottom left': [0.25, 0.75],
    'bottom right': [0.75, 0.75],
  };
  const isRed = ([x, y]) => data[4 * (Math.floor(y * height) * width + Math.floor(x * width))] > 200;
  return `${width}x${height} ${Object.keys(corners).filter((name) => isRed(corners[name]))}`;
}
