import { limits } from '../../base/limits.ts';
import { SECOND } from '../../base/system.ts';
import { walk } from '../../core/read/walk.ts';
import { isBlocked } from '../../model/items/pod.ts';
import { membersKey, type Node, toNode } from '../../model/items/resource.ts';
import { nameOf, parentOf } from '../../model/names/address.ts';
import type { Owner } from '../owner.ts';

/** What one request looks through. */
const LOOK = { seen: 10_000, found: 100, time: 5 * SECOND };

/** The things below a folder whose names hold `text`, whatever the case and the accents, and where to go on. */
export async function findByName(
  { provider, pod, record }: Owner,
  folder: string,
  text: string,
  after?: string,
): Promise<{ nodes: Node[]; next?: string }> {
  if (Buffer.byteLength(text) > limits.pathBytes) return { nodes: [] };
  // Those that start with it are found at once, however large the folder is.
  const starting = (
    await provider.store.list({ within: { ...membersKey(pod, folder), sk: text }, limit: LOOK.found })
  ).map(toNode);
  const isListed = ({ path }: Node) =>
    parentOf(path) === folder && starting.some((node) => node.path === path);
  const isOpen = ({ path }: Node) => !isBlocked(record, path);
  const nodes = after === undefined ? starting.filter(isOpen) : [];
  const wanted = plain(text);
  const deadline = provider.system.now() + LOOK.time;
  let seen = 0;
  for await (const node of walk(provider, pod, after ?? folder, folder)) {
    if (plain(nameOf(node.path)).includes(wanted) && !isListed(node) && isOpen(node)) nodes.push(node);
    if (++seen === LOOK.seen || nodes.length >= LOOK.found || provider.system.now() > deadline)
      return { nodes, next: node.path };
  }
  return { nodes };
}

/** Letters whose accent is no character of its own, and those with two spellings. */
const PLAIN: Record<string, string> = { ł: 'l', ø: 'o', đ: 'd', ı: 'i', ß: 'ss', æ: 'ae', œ: 'oe', ς: 'σ' };

function plain(text: string): string {
  return text
    .normalize('NFD')
    .toLowerCase()
    .replace(/[łøđıßæœς]|[\u0300-\u036f]/g, (letter) => PLAIN[letter] ?? '');
}
