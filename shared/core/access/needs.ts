import type { Mode, Rule } from '../../model/items/rule.ts';
import { type Address, isContainer, isListing, parentOf } from '../../model/names/address.ts';
import type { View } from '../read/view.ts';
import { lineageIn } from '../read/view.ts';

// What each kind of request needs. https://solidproject.org/TR/wac#reading-writing-resources
// A description goes by the ACL of its resource. An ACL needs Control on its resource, and nothing else.

/** All of these modes, on this path. */
export interface Need {
  path: string;
  modes: Mode[];
  /**
   * Set where less is asked than the modes say: that a container gain or lose a member, the past, a look at an ACL or
   * at whether its folder is there, or the removal of entries from a type index.
   */
  only?: 'adding' | 'removing' | 'past' | 'rules' | 'entries';
  /** Set where it serves to delete, and so shows nothing. */
  deleting?: true;
  /** For something that is gone: the rules that it had, in place of those that its URL has now. */
  rules?: Rule[];
}

function on({ path, part }: Address, modes: Mode[]): Need {
  return { path, modes: part === 'acl' ? ['control'] : modes };
}

export function needsToRead(address: Address): Need[] {
  const need = on(address, ['read']);
  return [address.part === 'acl' ? { ...need, only: 'rules' } : need];
}

/** To be told that a folder is there, and no more. Libraries ask that on their way up to the ACL in force. */
export function needsToPass({ path }: Address): Need[] {
  return [{ path, modes: ['read'], only: 'rules' }];
}

export function needsToPost(address: Address): Need[] {
  return [{ ...on(address, ['append']), only: isListing(address) ? 'adding' : undefined }];
}

export function needsToControl({ path }: Address): Need[] {
  return [{ path, modes: ['control'] }];
}

/** Creating also adds a member to a container, and makes every missing ancestor. */
export function needsToWrite({ address, target, ancestors, missing }: View, modes: Mode[]): Need[] {
  const nearest = ancestors.at(-1);
  if (target || !nearest || address.part !== 'content') return [on(address, modes)];
  return [
    on(address, modes),
    { path: nearest.path, modes: ['append'], only: 'adding' },
    ...missing.map((path): Need => ({ path, modes: ['write'] })),
  ];
}

/** Deleting a container shows whether it is empty, which takes Read. */
export function needsToDelete(address: Address): Need[] {
  const parent = parentOf(address.path);
  if (address.part !== 'content' || parent === undefined) return [on(address, ['write'])];
  return [
    { ...on(address, isContainer(address.path) ? ['read', 'write'] : ['write']), deleting: true },
    { path: parent, modes: ['write'], only: 'removing', deleting: true },
  ];
}

/**
 * Sharing a document must not share what was cut from it, so the past needs Control. A name that an app has taken may
 * have had an earlier life, which the app must not open to anyone by sharing what it made.
 */
export function needsForPast(view: View): Need[] {
  const taken = lineageIn(view).filter(({ counters }) => counters.claim);
  const paths = [view.address.path, ...taken.flatMap(({ path }) => parentOf(path) ?? [])];
  return paths.map((path) => ({ path, modes: ['control'], only: 'past' }));
}
