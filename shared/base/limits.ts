import { DAY, HOUR, SECOND } from './system.ts';

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** The limits that are the same for every provider. docs/limits.md gives the answer past each. */
export const limits = {
  /** A name, a path and a pod's name together fit in an S3 key of 1,024 bytes once encoded. */
  pathBytes: 680,
  /** A write that creates every ancestor must fit in one DynamoDB transaction of 100 items. */
  pathDepth: 48,
  mediaTypeLength: 512,

  /** What API Gateway carries in either direction, once base64 has grown it by a third. */
  gatewayBodyBytes: 4 * MiB,
  /** Forms and JSON sent to the provider's own routes. */
  commandBytes: 64 * KiB,

  rdfBytes: 16 * MiB,
  triples: 200_000,
  /** All terms of a graph, written in full. Prefixes and contexts can make this far more than the body. */
  expandedCharacters: 32_000_000,
  /** An IRI is long from here on. All of them together may be this much longer than their document. */
  longIri: { characters: 8 * KiB, excess: 2_000_000 },
  turtleDepth: 1000,
  directives: 2000,
  baseCharacters: 64 * KiB,
  jsonLdBytes: 8 * MiB,
  jsonLdDepth: 64,
  jsonLdValues: 250_000,
  jsonLdRemoteContexts: 10,
  /** Terms copied while applying one document's contexts. */
  jsonLdContextWork: 500_000,

  patchOperations: 1000,
  patchPatterns: 100,
  /** Triples examined while matching one patch's conditions. */
  patchSteps: 1_000_000,

  /** For one task in a worker, such as parsing, converting or patching a document. */
  workTime: 10 * SECOND,
  workMemory: 512 * MiB,
  previewTime: 3 * SECOND,

  pageMembers: 1000,

  /** What one query may look through: all that is below its folder, and the RDF among it that the caller may read. */
  queryResources: 10_000,
  queryBytes: 8 * MiB,
  queryTextBytes: 256 * KiB,
  queryLoadTime: 15 * SECOND,
  queryTime: 5 * SECOND,
  queryTriples: 2_000_000,
  queryAnswerBytes: 32 * MiB,

  /** One request of a search: what it may ask, the largest document that it reads, and where it stops. */
  search: { characters: 700, words: 12, bytes: 2 * MiB, hits: 100, time: 5 * SECOND },

  aclBytes: 256 * KiB,
  aclTriples: 30_000,
  aclRuleBytes: 128 * KiB,
  /** Larger rules stay out of the resource's item, because every write to a member pays for all of that item. */
  inlineRuleBytes: KiB,
  /** What a deletion's record keeps of who had Control. */
  controllerBytes: 8 * KiB,
  /** How far ACLs may take a pod past its quota: this share of it, or these bytes if that is more. */
  aclAllowance: { share: 0.1, bytes: 64 * KiB },
  /** What an ACL that only takes access away may add even then, and what all larger ones may add in a period. */
  closingAcl: { bytes: 2 * KiB, larger: MiB, per: 30 * DAY },
  /** The names that an app may take in the root, in `public/` and in `private/`. */
  namesPerApp: 25,
  /** The owner can allow an app more, up to this. Each of its requests reads them all. */
  namesPerAppAtMost: 200,
  groupsPerAcl: 32,
  linksPerPod: 500,

  /** A picture that gets a thumbnail. Decoding takes about 10 bytes a pixel. */
  picture: { bytes: 32 * MiB, pixels: 51_000_000 },
  /** A ZIP file that is made ahead, for a door that cannot stream it. A browser puts a larger one together itself. */
  zipAhead: { bytes: 128 * MiB, files: 500 },

  outgoingBytes: 2 * MiB,
  outgoingTime: 5 * SECOND,
  outgoingRedirects: 5,

  /** How long a request keeps trying. API Gateway gives up at 30 s. */
  retryTime: 20 * SECOND,
  /** A stored body must be committed within this time, which is far less than the sweep's grace. */
  commitWindow: 6 * HOUR,
  sweepGrace: 12 * HOUR,

  frameBytes: 8 * KiB,
  subscriptionsPerSocket: 100,
  /** Counted apart for the owner and for everyone else, so that strangers cannot crowd the owner out. */
  subscriptionsPerPod: 5000,
  webhooksPerPod: 100,
  webhookLife: 14 * DAY,
} as const;

export function describeBytes(bytes: number): string {
  for (const [unit, size] of Object.entries({ GiB, MiB, KiB })) {
    if (bytes >= size) return `${Number((bytes / size).toFixed(1))} ${unit}`;
  }
  return bytes === 1 ? '1 byte' : `${bytes} bytes`;
}
