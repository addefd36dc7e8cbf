import type { Request } from '../../base/http/message.ts';
import type { Guard, Route } from '../../base/http/routes.ts';
import { route } from '../../base/http/routes.ts';
import type { Importer } from './import/steps.ts';

/**
 * Export and import, which the pod, the console and the operator's API each offer below a `prefix`. The guard admits
 * every step anew: a cursor alone opens nothing. The handlers are loaded on first use.
 */
export function transferRoutes<Given, Admitted extends { request: Request }>(
  prefix: string,
  guard: Guard<Given, Admitted>,
  importerOf: (
    context: Admitted,
    parameter: string,
    direction: 'export' | 'import',
  ) => Importer | Promise<Importer>,
): Route<Given>[] {
  const row = (
    method: 'GET' | 'POST',
    direction: 'export' | 'import',
    name: 'answerPiece' | 'answerResume' | 'answerStep',
  ) =>
    route(method, prefix + direction, guard, async (context, parameter) =>
      (await import('./answers.ts'))[name](await importerOf(context, parameter, direction), context.request),
    );
  return [
    row('GET', 'export', 'answerPiece'),
    row('GET', 'import', 'answerResume'),
    row('POST', 'import', 'answerStep'),
  ];
}
