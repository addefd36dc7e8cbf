import type { Request } from '../../base/http/message.ts';
import type { Provider } from '../../model/provider.ts';
import { locateRoute } from '../routes/machine-routes.ts';

/** Hears of each answer as it begins. `started` is a reading of `performance.now()`. */
export type Observer = (
  request: Pick<Request, 'id' | 'method' | 'path' | 'headers' | 'peer'>,
  status: number,
  started: number,
) => void;

/** What a function and its gateway log between them on AWS, as one line. */
export function accessLogOf(provider: Provider): Observer {
  return ({ id, method, path, headers, peer }, status, started) =>
    provider.log('info', 'request', {
      requestId: id,
      address: peer,
      method,
      ...describeTarget(provider, headers.host, path),
      status,
      milliseconds: Math.round(performance.now() - started),
    });
}

/** The pod, or the first name of one of the provider's routes. The rest of a path may be private or a secret. */
export function describeTarget(provider: Provider, host: string | undefined, path: string) {
  const location = locateRoute(provider, host, path);
  return location?.pod
    ? { pod: location.pod }
    : { route: location?.path.split('/', 2).join('/').slice(0, 32) };
}
