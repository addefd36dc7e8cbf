import { createHash } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { standInClient } from '../../emulator/backend.ts';
import { tripleKey } from '../../shared/base/rdf/graph.ts';
import { CONTAINS } from './agent.ts';
import { mementosOf } from './history.ts';

/** What the stand-ins call their table and their bucket. */
export const NAME = 'stratopod';

export function rawClients({ aws: { endpoints } }) {
  return {
    dynamo: new DynamoDBClient(standInClient(endpoints.dynamodb)),
    s3: new S3Client({ ...standInClient(endpoints.s3), forcePathStyle: true }),
  };
}

/** All that an owner can read at and below `url`, past versions included, by URL. */
export async function everythingAt(owner, url, seen = {}) {
  for (const document of [url, `${url}.acl`, `${url}.meta`]) {
    const reply = await owner.get(document);
    const versions = await Promise.all(
      (await mementosOf(owner, document)).map((memento) => owner.get(memento)),
    );
    if (reply.status === 200 || versions.length > 0) seen[document] = [reply, ...versions].map(summaryOf);
    if (reply.status !== 200 || !document.endsWith('/')) continue;
    // A listing is rendered anew, so only its triples have to stay the same.
    seen[document][0] = reply.quads().map(tripleKey).sort();
    for (const member of reply.objects(CONTAINS)) await everythingAt(owner, member, seen);
  }
  return seen;
}

function summaryOf({ status, headers, bytes }) {
  if (status !== 200) return String(status);
  const digest = createHash('sha256').update(bytes).digest('base64url');
  return [headers['content-type'], headers.etag, headers['last-modified'], digest].join(' | ');
}
