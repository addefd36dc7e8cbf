import { hashSecret } from '../../base/secrets.ts';
import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/** A browser in which somebody has signed in at another issuer. */
export interface StoredOutsideLogin {
  webId: string;
  issuer: string;
  created: number;
  /** Set if the issuer had them show who they are just before. */
  isConfirmed?: boolean;
  /** Which of the pods that they own here the console shows. */
  pod?: string;
}

export function outsideLoginKey(id: string): Key<StoredOutsideLogin> {
  return keyIn('visitor', id, 'login');
}

/** Leads from an outside WebID to its pods. Only a pod's own record says who owns it. */
export function ownedKey(webId: string, pod = ''): Key<true> {
  return keyIn('owned', hashSecret(webId), pod);
}
