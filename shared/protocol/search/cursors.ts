import { createHmac } from 'node:crypto';
import { CompactEncrypt, compactDecrypt } from 'jose';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import type { Provider } from '../../model/provider.ts';

// A search may stop at something that its caller may not read, so the place is encrypted.

export async function cursorAt(provider: Provider, pod: string, path: string): Promise<string> {
  // Its length would tell of the name too.
  const padded = Buffer.alloc(limits.pathBytes);
  padded.write(path);
  return new CompactEncrypt(padded)
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(await keyFor(provider, pod));
}

export async function pathAt(provider: Provider, pod: string, cursor: string): Promise<string> {
  const opened = await compactDecrypt(cursor, await keyFor(provider, pod)).catch(() => undefined);
  if (!opened) throw badCursor();
  return Buffer.from(opened.plaintext).toString().replaceAll('\0', '');
}

export function badCursor(): Problem {
  return new Problem(400, 'invalid-page', 'The cursor must come from the page before, of the same search.');
}

async function keyFor({ secret }: Provider, pod: string): Promise<Buffer> {
  return createHmac('sha256', await secret('tickets'))
    .update(`search ${pod}`)
    .digest();
}
