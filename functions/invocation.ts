import type { APIGatewayProxyEventV2, Context } from 'aws-lambda';
import { MiB } from '../shared/base/limits.ts';
import { once } from '../shared/base/once.ts';
import { fitWorkersInto } from '../shared/base/work/memory.ts';
import { describeTarget } from '../shared/entry/doors/request-log.ts';
import type { Provider } from '../shared/model/provider.ts';
import { awsProvider } from './platform.ts';

type Fields = Record<string, unknown>;

/**
 * Makes the handler on a function's first invocation, and keeps it while the function is warm. Each invocation
 * logs one line, with what `describe` makes of it. There is no result if it failed.
 */
export function lambda<Event, Result>(
  create: (provider: Provider) => (event: Event, context: Context) => Promise<Result>,
  describe?: (provider: Provider, event: Event, result: Result | undefined) => Fields,
) {
  const instance = once(() => {
    const memory = Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE);
    if (memory) fitWorkersInto(memory * MiB);
    const provider = awsProvider(process.env);
    return { provider, handle: create(provider) };
  });
  return async (event: Event, context: Context): Promise<Result> => {
    const { provider, handle } = instance();
    const started = provider.system.now();
    let result: Result | undefined;
    try {
      result = await handle(event, context);
      return result;
    } finally {
      provider.log('info', 'request', {
        // A gateway's id takes its place, because that is the one that the client was given.
        requestId: context.awsRequestId,
        ...describe?.(provider, event, result),
        milliseconds: provider.system.now() - started,
      });
    }
  };
}

export function describeGatewayRequest(
  provider: Provider,
  { requestContext, headers, rawPath }: APIGatewayProxyEventV2,
  result: { statusCode?: number } | undefined,
): Fields {
  return {
    requestId: requestContext.requestId,
    method: requestContext.http.method,
    ...describeTarget(provider, headers.host, rawPath),
    status: result?.statusCode,
  };
}

export function describeBatch(
  _: Provider,
  { Records }: { Records: unknown[] },
  result: { batchItemFailures: unknown[] } | undefined,
): Fields {
  return { records: Records.length, failed: (result?.batchItemFailures ?? Records).length };
}
