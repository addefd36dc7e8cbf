/** What a route can need. The past takes Control. */
export type Permitted = 'read' | 'append' | 'write' | 'past';

/** Who is asking, and through what. Without its promises it is plain data that can be stored or signed. */
export interface Caller {
  /** Undefined for the public. */
  webId?: string;
  /** The origins of the app, all of which must be admitted. A script has none. */
  origins: string[];
  /** The client id and the issuer that its token names, for an ACL's conditions. */
  client?: string;
  issuer?: string;
  /** For a token from our own issuer: what its owner can revoke it by. `ties` are the connection and the password that it rests on. */
  grant?: { client: string; issued: number; interactive: boolean; ties?: string[] };
  /** The provider itself acts, for a signed-in person or for the operator. No token gives this. */
  inPerson?: true;
  /** Set by a route's guard: nothing is committed or shown until `authorize` has found that the caller has one of these. */
  permit?: { needs: Permitted[]; isGranted: boolean };
  /** For a write with a DPoP proof: rejects if any instance has seen the proof. A commit must wait for it. */
  proofIsFresh?: Promise<void>;
  /** The same, once that is on record. An answer must wait for it. */
  proofSpent?: Promise<void>;
}

export function identityOf({ webId, origins, client, issuer, grant }: Caller): Caller {
  return { webId, origins, client, issuer, grant };
}

/** How the operator appears in a pod's history. */
export const OPERATOR: Caller = {
  origins: [],
  grant: { client: 'operator', issued: 0, interactive: false },
  inPerson: true,
};
