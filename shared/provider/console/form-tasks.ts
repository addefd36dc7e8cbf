import { Problem } from '../../base/http/problem.ts';

// The task that reads a form with files. See base/work/program.ts.

const MOST_FILES = 20;

interface Upload {
  name: string;
  type: string;
  bytes: Buffer;
}

export async function parse({
  bytes,
  type,
}: {
  bytes: Buffer;
  type: string;
}): Promise<{ token: string; files: Upload[] }> {
  const form = await new globalThis.Response(bytes, { headers: { 'content-type': type } })
    .formData()
    .catch(() => undefined);
  const files = form?.getAll('file').filter((each) => typeof each !== 'string') ?? [];
  if (files.length === 0 || files.length > MOST_FILES)
    throw new Problem(400, 'nothing-chosen', `Choose from 1 to ${MOST_FILES} files.`);
  const read = async (file: (typeof files)[0]): Promise<Upload> => ({
    name: file.name,
    // A browser sends this for every type that it does not know.
    type: file.type === 'application/octet-stream' ? '' : file.type,
    bytes: Buffer.from(await file.arrayBuffer()),
  });
  return { token: String(form?.get('token') ?? ''), files: await Promise.all(files.map(read)) };
}
