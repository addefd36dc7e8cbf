import { crc32 } from 'node:zlib';

/** The files of a small ZIP file that is not compressed, by name, read from its central directory. */
export function unzip(bytes) {
  const end = bytes.lastIndexOf('PK\x05\x06', undefined, 'latin1');
  const files = {};
  for (let left = bytes.readUInt16LE(end + 10), at = bytes.readUInt32LE(end + 16); left > 0; left--) {
    const [sum, size, header] = [16, 20, 42].map((offset) => bytes.readUInt32LE(at + offset));
    const [name, extra, comment] = [28, 30, 32].map((offset) => bytes.readUInt16LE(at + offset));
    const start = header + 30 + bytes.readUInt16LE(header + 26) + bytes.readUInt16LE(header + 28);
    const body = bytes.subarray(start, start + size);
    if (crc32(body) !== sum) throw new Error('A file in the ZIP file is damaged.');
    files[bytes.toString('utf8', at + 46, at + 46 + name)] = body;
    at += 46 + name + extra + comment;
  }
  return files;
}
