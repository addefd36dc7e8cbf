// The process behind `startProvider`. It cleans up when its parent lets go of it, also by crashing.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { type Credentials, logIn, type Session } from '../cli/client/session.ts';
import { startEmbeddedHost } from '../cli/embedded-host.ts';
import type { Host } from '../cli/host.ts';
import { validate } from '../shared/base/http/body.ts';
import { type Log, messageOf } from '../shared/base/log.ts';
import { untilSuccess } from '../shared/base/once.ts';
import { realSystem } from '../shared/base/system.ts';
import { podNameSchema } from '../shared/model/names/schemas.ts';
import { newRecoveryCode, saveAccount } from '../shared/provider/accounts/account.ts';
import { hashPassword } from '../shared/provider/accounts/passwords.ts';
import { createPod } from '../shared/provider/operator/pods.ts';
import type { TestProviderOptions } from './types.ts';

export type Calls = typeof calls;

export interface Reply {
  id: number;
  result?: unknown;
  error?: string;
}

const data = mkdtempSync(join(tmpdir(), 'stratopod-testing-'));
const sessions = new Map<string, () => Promise<Session>>();
let starting: Promise<Host> | undefined;

/** A fault of the server's belongs in the output of the test that met it. */
const log: Log = (level, event, fields) => level === 'error' && console.error(`stratopod: ${event}`, fields);

const calls = {
  async start({ port = 0, ...settings }: TestProviderOptions) {
    starting = startEmbeddedHost({ port, data, settings, log, passwordCost: { N: 2, r: 1, p: 1 } });
    const { provider, adminToken } = await starting.catch((error: unknown) => {
      // The command line's advice names a flag.
      throw new Error(messageOf(error).replace('with --port', 'with the option port, or leave that out'));
    });
    return { url: provider.site.baseUrl, adminToken };
  },

  async createPod({ name = `pod-${realSystem.randomHex(4)}` }: { name?: string }) {
    const { provider } = await (starting as Promise<Host>);
    const created = await createPod(provider, validate(v.object({ name: podNameSchema }), { name }));
    const pod = created as typeof created & Credentials;
    const password = realSystem.randomHex(12);
    const { recoveryHash } = newRecoveryCode(provider);
    await saveAccount(provider, name, {
      account: { password: await hashPassword(provider, password), recoveryHash },
    });
    sessions.set(
      name,
      untilSuccess(() => logIn(pod)),
    );
    return { ...pod, password };
  },

  async sign({ pod, method, url }: { pod: string; method: string; url: string }) {
    return (await (sessions.get(pod) as () => Promise<Session>)()).sign(method, url);
  },
};

process.on('message', async ({ id, name, argument }: { id: number; name: keyof Calls; argument: never }) => {
  const reply: Reply = await calls[name](argument).then(
    (result) => ({ id, result }),
    (error: unknown) => ({ id, error: messageOf(error) }),
  );
  // The callback takes the error of a parent that has left meanwhile.
  process.send?.(reply, () => {});
});
process.on('unhandledRejection', (error) => log('error', 'unhandled-rejection', { error }));
process.on('exit', () => rmSync(data, { recursive: true, force: true }));

await new Promise((resolve) => {
  for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, resolve);
  if (!process.connected) resolve(undefined);
});
await (await starting?.catch(() => undefined))?.stop({ patience: 0 });
process.exit();
