import { type Child, startChild } from './child.ts';
import { signedFetch } from './signed-fetch.ts';
import type { TestPod, TestProvider, TestProviderOptions } from './types.ts';

export type { TestPod, TestProvider, TestProviderOptions };

/** Starts a Solid provider on loopback, with no pods, for an app's tests. */
export async function startProvider(options: TestProviderOptions = {}): Promise<TestProvider> {
  const child = startChild();
  try {
    const started = await child.call('start', options);
    return { ...started, createPod: (name) => createPod(child, name), stop: child.stop };
  } catch (error) {
    await child.stop();
    throw error;
  }
}

async function createPod(child: Child, name: string | undefined): Promise<TestPod> {
  const pod = await child.call('createPod', { name });
  return { ...pod, fetch: signedFetch((method, url) => child.call('sign', { pod: pod.name, method, url })) };
}
