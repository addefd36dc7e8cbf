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
  /** For a token from our own issuer. Not an app's `Grant`: subscriptions and tickets have stored it by this name. */
  grant?: {
    client: string;
    issued: number;
    interactive: boolean;
    /** The connection and the password that it rests on. */
    ties?: string[];
    /** The pod that has the account, for a WebID that is elsewhere. */
    home?: string;
    /** Of credentials that were made without a fresh sign-in. */
    unconfirmed?: true;
  };
  /** For a token from another issuer: when the WebID's profile was last seen to name that. */
  vouched?: number;
  /** The ids of the links into this pod that a browser has opened. Only the console gives these. */
  links?: string[];
  /** The provider itself acts, for a signed-in person or for the operator. No token gives this. */
  inPerson?: true;
  /** For a person in the console: rejects unless their sign-in is fresh. */
  checkFresh?(): Promise<void>;
  /** Set by a route's guard: nothing is committed or shown until `authorize` has found that the caller has one of these. */
  permit?: { needs: Permitted[]; isGranted: boolean };
  /** For a write with a DPoP proof: rejects if any instance has seen the proof. A commit must wait for it. */
  proofIsFresh?: Promise<void>;
  /** The same, once that is on record. An answer must wait for it. */
  proofSpent?: Promise<void>;
}

export function identityOf({ webId, origins, client, issuer, grant, vouched }: Caller): Caller {
  return { webId, origins, client, issuer, grant, vouched };
}

/** How the operator appears in a pod's history. */
export const OPERATOR: Caller = {
  origins: [],
  grant: { client: 'operator', issued: 0, interactive: false },
  inPerson: true,
};

export function sameIssuer(a: unknown, b: string): boolean {
  return typeof a === 'string' && a.replace(/\/$/, '') === b.replace(/\/$/, '');
}

/** An origin, or the id of client credentials. */
export function appOf({ origins, grant }: Caller): string | undefined {
  return origins[0] ?? grant?.client;
}
