// What an app's compiler sees. It imports nothing, so that the package needs no other declarations.

export interface TestProviderOptions {
  /** By default, any free port. */
  port?: number;
  /** Apps that may use every pod without being given access, such as `http://localhost:5173`. */
  trustedOrigins?: string[];
  /** The answer to a write that creates nothing. 204 by default. LDO needs 205. */
  writeStatus?: 204 | 205;
  /** Bytes for each pod. None by default. */
  quota?: number;
  /** Requests a second for each pod. None by default. */
  rateLimit?: number;
  /** Whether guests may use any app, or as by default only those that are named for them. */
  guestApps?: 'any' | 'named';
  /** Offers the login of 2019. */
  legacyLogin?: boolean;
}

export interface TestProvider {
  /** The base URL, with a last slash. It is also the OIDC issuer. */
  url: string;
  /** The Bearer token for the operator's API, below `.admin/`. */
  adminToken: string;
  /** Without a name, the pod gets one that no other has. */
  createPod(name?: string): Promise<TestPod>;
  /** Ends the server and deletes its data. */
  stop(): Promise<void>;
}

export interface TestPod {
  /** Also the user name on the sign-in page. */
  name: string;
  /** The pod's root, with a last slash. */
  url: string;
  webId: string;
  /** For the sign-in page, in a browser's tests. */
  password: string;
  /** With the next two, client credentials for a library that signs in by itself. */
  issuer: string;
  clientId: string;
  clientSecret: string;
  /** The global `fetch`, signed in as the owner. */
  fetch: typeof fetch;
}
