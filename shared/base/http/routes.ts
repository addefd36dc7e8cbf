import { groupBy } from '../collections.ts';
import { empty, type Request, type Response } from './message.ts';
import { methodNotAllowed, type Problem } from './problem.ts';

export type Answer<Context> = (context: Context) => Promise<Response> | Response;

/** Decides who may call a route. It refuses, or hands what it has learned to the route's handler. */
export interface Guard<Given, Admitted = Given> {
  who: string;
  admit(context: Given, answer: Answer<Admitted>): Promise<Response> | Response;
}

/** GET also serves HEAD, and `*` is for all that no other row of its path takes. */
type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS' | '*';

export interface Route<Context> {
  method: Method;
  /** It may hold one parameter: `{name}` for a segment, or `{name+}` for all the rest. */
  path: string;
  who: string;
  answer(context: Context, parameter: string): Promise<Response> | Response;
}

/** The only way to make a row, so that none is without a guard. */
export function route<Given, Admitted>(
  method: Method,
  path: string,
  guard: Guard<Given, Admitted>,
  answer: (context: Admitted, parameter: string) => Promise<Response> | Response,
): Route<Given> {
  return {
    method,
    path,
    who: guard.who,
    answer: (context, parameter) => guard.admit(context, (admitted) => answer(admitted, parameter)),
  };
}

/** The answer of a module that is loaded on first use, so that a cold start need not. */
export function lazily<Name extends string, Args extends unknown[]>(
  load: () => Promise<Record<NoInfer<Name>, (...args: Args) => Promise<Response> | Response>>,
  name: Name,
): (...args: Args) => Promise<Response> {
  return async (...args) => (await load())[name](...args);
}

export function anyone<Context>(): Guard<Context> {
  return { who: 'anyone', admit: (context, answer) => answer(context) };
}

export interface RouteTable<Context> {
  routes: readonly Route<Context>[];
  answer(context: Context, path: string): Promise<Response>;
}

/** A request that no row takes gets 404 or 405, once `otherwise` has admitted it. A last slash is ignored. */
export function routeTable<Context extends { request: Request }>(
  routes: Route<Context>[],
  notFound: (context: Context, path: string) => Problem,
  otherwise: Guard<Context, unknown> = anyone(),
): RouteTable<Context> {
  const paths = [...groupBy(routes, ({ path }) => path)].map(([path, rows]) => ({
    pattern: patternOf(path),
    rows,
  }));
  return {
    routes,
    async answer(context, path) {
      const { method } = context.request;
      const { pattern, rows = [] } = paths.find((each) => each.pattern.test(path)) ?? {};
      const row = rows.find(
        (each) => each.method === (method === 'HEAD' ? 'GET' : method) || each.method === '*',
      );
      if (row) return await row.answer(context, pattern?.exec(path)?.[1] ?? '');
      return otherwise.admit(context, () => {
        if (rows.length === 0) throw notFound(context, path);
        const methods = rows.map((each) => each.method);
        const allowed = [...methods, ...(methods.includes('GET') ? ['HEAD'] : []), 'OPTIONS'];
        if (method === 'OPTIONS') return empty(204, { allow: allowed.join(', ') });
        throw methodNotAllowed(method, allowed);
      });
    },
  };
}

function patternOf(path: string): RegExp {
  const source = path
    .replace(/[.?]/g, '\\$&')
    .replace(/\/\{\w+\+\}/, '(?:/(.*))?')
    .replace(/\{\w+\}/, '([^/]+)');
  return new RegExp(`^${source}/?$`, 's');
}
