import { join } from 'node:path';
import { type Signer, signerFor } from './client.ts';
import { createCommunityPod, startCommunityServer, startJavaScriptServer } from './peers.ts';
import { freePort, type Running, startServer } from './processes.ts';
import { startStratopod } from './provider.ts';
import type { Floor, Workload } from './workloads.ts';

export interface Account {
  url: string;
  login(): Promise<Signer>;
}

/** A server in the comparison. */
export interface Contender {
  name: string;
  takes(workload: Workload): boolean;
  start(folder: string): Promise<Running & { signUp(ours?: Account): Promise<Account> }>;
}

export function stratopodIn(checkout: string, name: string): Contender {
  return {
    name,
    takes: () => true,
    async start(folder) {
      const server = await startStratopod(join(folder, name), { checkout });
      const signUp = () => server.pod('bench').then((pod) => ({ url: pod.url, login: () => signerFor(pod) }));
      return { ...server, signUp };
    },
  };
}

export const OURS = stratopodIn('.', 'Stratopod');

export const COMMUNITY: Contender = {
  name: 'Community Solid Server',
  takes: () => true,
  async start(folder) {
    const server = await startCommunityServer(join(folder, 'community'));
    const signUp = () =>
      createCommunityPod(server, 'bench').then((pod) => ({ url: pod.url, login: () => signerFor(pod) }));
    return { ...server, signUp };
  },
};

export const JAVASCRIPT: Contender = {
  name: 'JavaScript Solid Server',
  // Its tokens have no DPoP proof, and it answers 500 to the writes that would store 10,000 documents.
  takes: ({ name }) => name === 'Public GET',
  async start(folder) {
    const server = await startJavaScriptServer(join(folder, 'javascript'));
    async function signUp() {
      const asking = {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: '{"name":"bench"}',
      };
      const answer = await fetch(`${server.baseUrl}.pods`, asking);
      const { podUri: url, token } = (await answer.json()) as { podUri: string; token: string };
      const sign: Signer = (call) => ({
        ...call,
        headers: { ...call.headers, authorization: `Bearer ${token}` },
      });
      return { url, login: async () => sign };
    }
    return { ...server, signUp };
  },
};

/** It is sent the same token and proofs as we are. */
function floor(kind: Floor, name: string): Contender {
  return {
    name,
    takes: (workload) => workload.floor === kind,
    async start() {
      const port = await freePort();
      const server = await startServer(['dist/bench/floor.js', String(port), kind], port);
      return {
        ...server,
        signUp: async (ours) => ({ ...(ours as Account), url: `${server.baseUrl}bench/` }),
      };
    },
  };
}

export const FLOORS = [floor('bare', 'Bare Node server'), floor('signature', 'Signature only')];
