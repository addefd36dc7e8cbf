import type { Host } from '../cli/host.ts';
import { type LocalAws, startLocalAws } from './aws.ts';
import { type FunctionsHost, type FunctionsOptions, startFunctions } from './functions-host.ts';

export type LambdaHost = FunctionsHost<LocalAws> & Host;

/** The real Lambda handlers on our own stand-ins, which need nothing but Node. */
export async function startLambdaHost({
  shortCuts,
  ...options
}: FunctionsOptions & { shortCuts?: boolean }): Promise<LambdaHost> {
  const host = await startFunctions(options, ({ secrets, socketEndpoint }) =>
    startLocalAws(secrets, { socketEndpoint, mailer: options.mailer, shortCuts }),
  );
  return { ...host, storage: 'The Lambda handlers run on stand-ins for AWS, which keep pods in memory only' };
}
