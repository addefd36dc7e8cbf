import encoderCode from '@jsquash/webp/codec/enc/webp_enc_simd.wasm';
import encode, { init } from '@jsquash/webp/encode.js';
import { imageSize } from 'image-size';
import { limits } from '../../base/limits.ts';
import { DECODERS, instanceOf } from './decode.ts';
import { shrink, upright } from './shrink.ts';

// The task that makes a thumbnail. See base/work/program.ts.

/** Twice a tile's width, for dense screens. */
const SIDE = 320;
const BYTES_FOR_PIXEL = 10;

/** In WebP, of the pixels alone. Empty for a picture that cannot be read or is too large. */
export async function make({ bytes, memory }: { bytes: Buffer; memory: number }): Promise<Buffer> {
  try {
    const { type = '', width, height, orientation = orientationIn(bytes) } = imageSize(bytes);
    const decode = DECODERS[type];
    if (!decode || width * height > Math.min(limits.picture.pixels, memory / BYTES_FOR_PIXEL))
      return Buffer.alloc(0);
    const small = upright(shrink(await decode(new Uint8Array(bytes).buffer, memory), SIDE), orientation);
    await init(instanceOf(encoderCode, memory));
    return Buffer.from(await encode(small as Parameters<typeof encode>[0], { quality: 60 }));
  } catch {
    return Buffer.alloc(0);
  }
}

/** The library reads it only from a JPEG. A PNG's Exif follows its chunk's name, and a WebP's that and its length. */
function orientationIn(bytes: Buffer): number | undefined {
  const chunk = Math.max(bytes.indexOf('eXIf'), bytes.lastIndexOf('EXIF'));
  const exif = chunk < 0 ? '' : bytes.toString('hex', chunk, chunk + 500);
  // The entry's tag, type and count, in either order of bytes.
  const [, big, little] =
    /4d4d002a.*?0112000300000001000(\d)|49492a00.*?12010300010000000(\d)/.exec(exif) ?? [];
  return Number(big ?? little) || undefined;
}
