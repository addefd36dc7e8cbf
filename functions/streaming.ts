import type { Server } from 'node:http';
import type { Handler } from '../shared/base/http/message.ts';
import { limits } from '../shared/base/limits.ts';
import { createNodeDoor } from '../shared/entry/doors/node-door.ts';
import { describeTarget } from '../shared/entry/doors/request-log.ts';
import { createRouter, type ProviderRoutes } from '../shared/entry/routes/router.ts';
import type { Provider } from '../shared/model/provider.ts';
import { behindEdge } from './edge.ts';
import { EDGE_HEADERS, type Environment } from './environment.ts';
import { awsProvider } from './platform.ts';

/** Runs the Node door as a Lambda Web Function, on the address that Lambda names. */
export function serveStreaming(routes?: ProviderRoutes): void {
  const environment: Partial<Environment> & { AWS_LAMBDA_HTTP_ENDPOINT?: string } = process.env;
  const { AWS_LAMBDA_HTTP_ENDPOINT: address, STRATOPOD_EDGE_KEY: edgeKey } = environment;
  if (!address || !edgeKey) throw new Error('AWS_LAMBDA_HTTP_ENDPOINT and STRATOPOD_EDGE_KEY must be set.');
  const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(address) ?? [];
  createStreamingDoor(awsProvider(environment), edgeKey, routes).listen(Number(port), host);
}

export function createStreamingDoor(provider: Provider, edgeKey: string, routes?: ProviderRoutes): Server {
  const route = behindEdge(provider, edgeKey, createRouter(provider, routes));
  const handle: Handler = async (request) => {
    const started = provider.system.now();
    // Lambda cuts a response off after 900 seconds, so a large one is left to S3, as behind the gateway.
    const response = await route({ ...request, replyLimit: limits.gatewayBodyBytes });
    provider.log('info', 'request', {
      requestId: request.id,
      method: request.method,
      ...describeTarget(provider, request.headers[EDGE_HEADERS.host], request.path),
      status: response.status,
      milliseconds: provider.system.now() - started,
    });
    return response;
  };
  return createNodeDoor(handle, { halfDuplex: true });
}
