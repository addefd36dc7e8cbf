import { Problem, quote } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';

/** A resource holds up to three documents, each with a URL of its own. */
export const PARTS = ['content', 'acl', 'description'] as const;
export type Part = (typeof PARTS)[number];

const SUFFIXES: Record<Part, string> = { content: '', acl: '.acl', description: '.meta' };

/** The name at a pod's root under which its services live. No resource can have it. */
export const SERVICES = '.pod';

/** The service below which each folder has its SPARQL endpoint. */
export const QUERIES = 'sparql';

/** The folder that anybody may post to in a new pod. */
export const INBOX = '/inbox/';

export interface Address {
  pod: string;
  /** The resource's path, decoded. It starts with a slash, and a container's ends with one. */
  path: string;
  part: Part;
}

/** The one place where a name becomes canonical: for requests, ACLs, proofs and subscriptions alike. */
export function parseAddress(pod: string, encodedPath: string): Address {
  return addressOfPath(pod, decodePath(encodedPath));
}

export function decodePath(encoded: string): string {
  return encoded.includes('%') ? encoded.split('/').map(decodeName).join('/') : encoded;
}

/** The address of a decoded path, which may end in the suffix of an ACL or a description. */
export function addressOfPath(pod: string, full: string): Address {
  const part = full.endsWith(SUFFIXES.acl)
    ? 'acl'
    : full.endsWith(SUFFIXES.description)
      ? 'description'
      : 'content';
  const path = full.slice(0, full.length - SUFFIXES[part].length);
  if (!path.startsWith('/')) throw badName('A path must start with a slash.');
  const names = path === '/' ? [] : path.slice(1).replace(/\/$/, '').split('/');
  names.forEach(checkName);
  if (names[0] === SERVICES) throw badName(`The name "${SERVICES}" is reserved at the root of a pod.`);
  if (names.length > limits.pathDepth) {
    throw new Problem(414, 'path-too-deep', `A path may be at most ${limits.pathDepth} levels deep.`);
  }
  if (Buffer.byteLength(path) > limits.pathBytes) {
    throw new Problem(414, 'path-too-long', `A path may be at most ${limits.pathBytes} bytes of UTF-8.`);
  }
  return { pod, path, part };
}

function decodeName(encoded: string): string {
  if (!encoded.includes('%')) return encoded;
  let name: string;
  try {
    name = decodeURIComponent(encoded);
  } catch {
    throw badName(`The name ${quote(encoded)} is not percent-encoded UTF-8.`);
  }
  if (name.includes('/')) throw badName('A name cannot hold an encoded "/".');
  return name;
}

function checkName(name: string): void {
  if (name === '') throw badName('A path cannot have an empty segment.');
  if (name === '.' || name === '..') throw badName('A path cannot have a "." or ".." segment.');
  if (name.includes('?')) throw badName('A name cannot hold an encoded "?".');
  if (/[\p{Cc}\p{Cs}]/u.test(name)) throw badName(`The name ${quote(name)} holds a control character.`);
  if (isAuxiliaryName(name)) {
    throw badName(
      `The name ${quote(name)} is reserved: ".acl" and ".meta" mark a resource's ACL and description.`,
    );
  }
}

export function isAuxiliaryName(name: string): boolean {
  return name.endsWith(SUFFIXES.acl) || name.endsWith(SUFFIXES.description);
}

function badName(detail: string): Problem {
  return new Problem(400, 'invalid-name', detail);
}

/** The decoded path of the addressed document, with its suffix. */
export function documentPath({ path, part }: Pick<Address, 'path' | 'part'>): string {
  return path + SUFFIXES[part];
}

export function encodePath(path: string): string {
  return /^[\w./~-]*$/.test(path) ? path : path.split('/').map(encodeURIComponent).join('/');
}

export function isContainer(path: string): boolean {
  return path.endsWith('/');
}

/** Whether this is a container itself, rather than its ACL or its description. */
export function isListing({ path, part }: Address): boolean {
  return part === 'content' && isContainer(path);
}

/** The root has none. */
export function parentOf(path: string): string | undefined {
  return path === '/' ? undefined : path.slice(0, path.lastIndexOf('/', path.length - 2) + 1);
}

/** The last name of a path, without its slash. */
export function nameOf(path: string): string {
  return path.slice(parentOf(path)?.length, isContainer(path) ? -1 : undefined);
}

/** From the root down to the path itself. */
export function lineageOf(path: string): string[] {
  const parent = parentOf(path);
  const lineage = parent === undefined ? [] : lineageOf(parent);
  lineage.push(path);
  return lineage;
}

/** A container has one set of triples of its own, which it and its description both show. */
export function holdsContainerTriples({ path, part }: Address): boolean {
  return part !== 'acl' && isContainer(path);
}

/** Whether `path` is `scope` itself or lies in it. */
export function isWithin(path: string, scope: string): boolean {
  return isContainer(scope) ? path.startsWith(scope) : path === scope;
}

/** For a container or its description, the other of the two. */
export function otherSideOf(address: Address): Address {
  return { ...address, part: address.part === 'content' ? 'description' : 'content' };
}

/** The stored documents whose triples an address shows. */
export function partsShownAt(address: Address): Part[] {
  return holdsContainerTriples(address) ? ['content', 'description'] : [address.part];
}
