import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { operatorOf } from '../../cli/client/operator.ts';
import { logIn, sessionOf } from '../../cli/client/session.ts';
import { createOutgoing } from '../../shared/base/http/outgoing.ts';
import { realSystem } from '../../shared/base/system.ts';
import { agentOf } from './agent.ts';
import { watchCalls } from './aws-calls.ts';
import { DEPLOYED, deployedParts, inProcessOnly } from './deployed.ts';

export { inProcessOnly };

export const DOOR = process.env.DOOR ?? 'node';

async function starterFor(door) {
  if (door === 'lambda') return (await import('../../emulator/lambda-host.ts')).startLambdaHost;
  return (await import('../../cli/embedded-host.ts')).startEmbeddedHost;
}

/** A provider on a free port and a new data folder. `logs` holds what it logged, and `clock.skip` moves its time on. */
/** No name that a test's data holds is ever looked up. */
async function onlyLocalhost(hostname) {
  return /(^|\.)localhost$/.test(hostname) ? ['127.0.0.1'] : [];
}

export async function startHost({ door = DOOR, data, ...options } = {}) {
  inProcessOnly('It starts a host of its own');
  const folder = data ?? mkdtempSync(join(tmpdir(), 'stratopod-test-'));
  const logs = [];
  let ahead = 0;
  const system = { ...realSystem, now: () => Date.now() + ahead };
  const log = (level, event, fields) => logs.push({ level, event, ...fields });
  const start = await starterFor(door);
  const watching = door === 'lambda' && { instrument: watchCalls, shortCuts: true };
  const running = await start({
    port: 0,
    data: folder,
    system,
    log,
    outgoing: createOutgoing({ allowLoopback: options.settings?.local ?? true, resolve: onlyLocalhost }),
    passwordCost: { N: 2, r: 1, p: 1 },
    ...watching,
    ...options,
  });
  const clock = {
    now: system.now,
    skip(milliseconds) {
      ahead += milliseconds;
    },
    reset() {
      ahead = 0;
    },
  };
  return {
    ...running,
    ...clientsOf(running.provider.site.baseUrl, running.adminToken),
    data: folder,
    logs,
    clock,
    async stop(options) {
      await running.stop(options);
      if (!data) rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** What a test can do to any provider that it knows the operator's token of. */
export function clientsOf(baseUrl, adminToken) {
  const operator = operatorOf(baseUrl, adminToken);
  return {
    baseUrl,
    operator,
    anonymous: agentOf(
      sessionOf(async () => ({})),
      baseUrl,
    ),
    admin: agentOf(
      sessionOf(async () => ({ authorization: `Bearer ${adminToken}` })),
      `${baseUrl}.admin/`,
    ),
    /** A new pod, and an agent who is its owner. The agent's paths are relative to the pod. */
    async pod(prefix = 'pod', fields = {}) {
      const pod = await operator.call('POST', 'pods', {
        name: `${prefix}-${realSystem.randomHex(4)}`,
        ...fields,
      });
      return { ...pod, ...agentOf(await logIn(pod), pod.url) };
    },
  };
}

/** One host for a file or a `describe`. Its tests fail if it logs an error that they did not take out of `logs`. */
export function useHost(options) {
  if (DEPLOYED) {
    beforeAll(() => options && inProcessOnly('It needs a host with settings of its own'));
    return Object.assign(deployedParts(), clientsOf(DEPLOYED.settings.baseUrl, DEPLOYED.adminToken));
  }
  const host = {};
  beforeAll(async () => {
    Object.assign(host, await startHost(options));
  });
  afterAll(async () => {
    await host.stop();
    expect(host.logs.filter(({ level }) => level === 'error')).toEqual([]);
  });
  return host;
}
