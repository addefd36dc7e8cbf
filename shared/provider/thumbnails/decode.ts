import jpegCode from '@jsquash/jpeg/codec/dec/mozjpeg_dec.wasm';
import decodeJpeg, { init as initJpeg } from '@jsquash/jpeg/decode.js';
import pngCode from '@jsquash/png/codec/pkg/squoosh_png_bg.wasm';
import { decode as decodePng, init as initPng } from '@jsquash/png/decode.js';
import webpCode from '@jsquash/webp/codec/dec/webp_dec.wasm';
import decodeWebp, { init as initWebp } from '@jsquash/webp/decode.js';
import { GifReader } from 'omggif';
import { KiB } from '../../base/limits.ts';
import type { Pixels } from './shrink.ts';

// WebAssembly, so that a stranger's picture cannot reach the process, and one bundle runs on any processor.
// `sharp` is faster, but its native code would decode those pictures in the function that holds the signing keys.

/** Node has it, and its types do not. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: object };
  Memory: new () => { buffer: ArrayBuffer; grow(pages: number): number };
};

type Decoder = (bytes: ArrayBuffer, memory: number) => Promise<Pixels>;

/** By what `image-size` calls the format. */
export const DECODERS: Record<string, Decoder | undefined> = {
  jpg: (bytes, memory) => initJpeg(instanceOf(jpegCode, memory)).then(() => decodeJpeg(bytes)),
  webp: (bytes, memory) => initWebp(instanceOf(webpCode, memory)).then(() => decodeWebp(bytes)),
  png: (bytes) => initPng(pngCode).then(() => decodePng(bytes)),
  async gif(bytes) {
    const reader = new GifReader(new Uint8Array(bytes));
    const [{ width, height }, frame] = [reader, reader.frameInfo(0)];
    if (frame.width > width || frame.height > height) throw new Error('Its frame is larger than itself.');
    const data = new Uint8ClampedArray(4 * width * height);
    reader.decodeAndBlitFrameRGBA(0, data);
    return { data, width, height };
  },
};

/** Options for a new instance of a codec, whose memory a worker's own limit does not count. */
export function instanceOf(code: Uint8Array<ArrayBuffer>, most: number): object {
  function instantiateWasm(imports: object, done: (instance: object) => void) {
    const instance = new WebAssembly.Instance(new WebAssembly.Module(code), imports);
    for (const memory of Object.values(instance.exports).filter(
      (each) => each instanceof WebAssembly.Memory,
    )) {
      const grow = memory.grow.bind(memory);
      memory.grow = (pages) => {
        if (memory.buffer.byteLength + pages * 64 * KiB > most) throw new Error('It needs too much memory.');
        return grow(pages);
      };
    }
    done(instance);
    return instance.exports;
  }
  return { instantiateWasm, print() {}, printErr() {} };
}
