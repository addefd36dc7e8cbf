import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import type { Provider } from '../../model/provider.ts';

// A search may stop at something that its caller may not read, so the place is encrypted.
// Not with jose, whose encryption the bundler would then add to the pod function's start.

const CIPHER = 'aes-256-gcm';
const [IV, TAG] = [12, 16];

export async function cursorAt(provider: Provider, pod: string, path: string): Promise<string> {
  // Its length would tell of the name too.
  const padded = Buffer.alloc(limits.pathBytes);
  padded.write(path);
  const iv = randomBytes(IV);
  const cipher = createCipheriv(CIPHER, await keyFor(provider, pod), iv);
  const sealed = Buffer.concat([cipher.update(padded), cipher.final()]);
  return Buffer.concat([iv, cipher.getAuthTag(), sealed]).toString('base64url');
}

export async function pathAt(provider: Provider, pod: string, cursor: string): Promise<string> {
  const [key, bytes] = [await keyFor(provider, pod), Buffer.from(cursor, 'base64url')];
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV), { authTagLength: TAG });
    decipher.setAuthTag(bytes.subarray(IV, IV + TAG));
    const padded = Buffer.concat([decipher.update(bytes.subarray(IV + TAG)), decipher.final()]);
    return padded.toString().replaceAll('\0', '');
  } catch {
    throw badCursor();
  }
}

export function badCursor(): Problem {
  return new Problem(400, 'invalid-page', 'The cursor must come from the page before, of the same search.');
}

async function keyFor({ secret }: Provider, pod: string): Promise<Buffer> {
  return createHmac('sha256', await secret('tickets'))
    .update(`search ${pod}`)
    .digest();
}
