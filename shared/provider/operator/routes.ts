import * as v from 'valibot';
import { readJson, validate } from '../../base/http/body.ts';
import type { Request, Response } from '../../base/http/message.ts';
import { empty, json } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import type { Guard } from '../../base/http/routes.ts';
import { route, routeTable } from '../../base/http/routes.ts';
import { isSameSecret } from '../../base/secrets.ts';
import { activePod, existingPod } from '../../core/read/pod.ts';
import { rotateKeys } from '../../core/tokens/signing-keys.ts';
import { podKey } from '../../model/items/pod.ts';
import { OPERATOR } from '../../model/names/caller.ts';
import { quotaSchema } from '../../model/names/schemas.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { emailSchema } from '../../model/settings.ts';
import type { Importer } from '../../protocol/transfer/import/steps.ts';
import { transferRoutes } from '../../protocol/transfer/routes.ts';
import { invite, withdrawInvitation } from '../accounts/invitations.ts';
import { newResetLink } from '../accounts/recovery.ts';
import { checkPod } from '../check/pod.ts';
import { checkStore } from '../check/store.ts';
import { answerLog, logged } from './acts.ts';
import { beginArrival, endArrival, freeName, holdName } from './arrivals.ts';
import { answerNewBlock, liftBlock, listBlocks } from './blocks.ts';
import { removeLogo, setLogo } from './logo.ts';
import { answerReceipt, answerTestMail } from './mail.ts';
import { answerNewPod, answerOnePod, answerPods, changePod, podPageSchema, removePod } from './pods.ts';
import { adoptRegistrations } from './registrations.ts';
import { takeoverRoutes } from './takeover.ts';

const invitationSchema = v.strictObject({
  days: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(365)), 7),
  email: v.optional(emailSchema),
  quota: v.optional(quotaSchema),
});
const rotationSchema = v.strictObject({ revoke: v.optional(v.boolean(), false) });
const checkSchema = v.strictObject({ mend: v.optional(v.boolean(), false), cursor: v.optional(v.string()) });

interface OperatorCall extends Call {
  /** Below `/.admin/`. */
  path: string;
}

/** What the operator does is written down. */
const operator: Guard<OperatorCall> = {
  who: 'the operator',
  async admit(call, answer) {
    await authenticateOperator(call);
    return logged(call.provider, call.request, call.path, async (request) => answer({ ...call, request }));
  },
};

/** The operator's API, below `/.admin/`. */
export const OPERATOR_ROUTES = routeTable<OperatorCall>(
  [
    route('GET', 'pods', operator, answerPods),
    route('POST', 'pods', operator, answerNewPod),
    route('GET', 'pods/{name}', operator, ofPod(answerOnePod)),
    route('PATCH', 'pods/{name}', operator, ofPod(changePod)),
    route('DELETE', 'pods/{name}', operator, ofPod(removePod)),
    route(
      'POST',
      'pods/{name}/reset',
      operator,
      ofPod(async ({ provider }, name) => json(201, await newResetLink(provider, name))),
    ),
    route('POST', 'pods/{name}/check', operator, ofPod(answerCheck)),
    route('PUT', 'pods/{name}/arrival', operator, ofPod(beginArrival)),
    route('POST', 'pods/{name}/arrival', operator, ofPod(endArrival)),
    route('PUT', 'pods/{name}/hold', operator, ofPod(holdName)),
    route('DELETE', 'pods/{name}/hold', operator, ofPod(freeName)),
    route('POST', 'registrations', operator, adoptRegistrations),
    ...takeoverRoutes(operator),
    ...transferRoutes('pods/{name}/', operator, importerOf),

    route('GET', 'blocks', operator, listBlocks),
    route('POST', 'blocks', operator, answerNewBlock),
    route('DELETE', 'blocks', operator, liftBlock),
    route('POST', 'invitations', operator, answerInvitation),
    route('DELETE', 'invitations/{code}', operator, ({ provider }, code) =>
      withdrawInvitation(provider, code).then(() => empty(204)),
    ),

    route('POST', 'mail', operator, answerTestMail),
    route('GET', 'mail/{id}', operator, answerReceipt),
    route('GET', 'settings', operator, ({ provider }) => json(200, provider.settings)),
    route('GET', 'log', operator, ({ provider, request }) => answerLog(provider, request)),
    route('GET', 'metrics', operator, answerMetrics),
    route('PUT', 'logo', operator, setLogo),
    route('DELETE', 'logo', operator, removeLogo),
    route('POST', 'keys', operator, answerRotation),
    route('POST', 'check', operator, (call) => answerCheck(call)),
  ],
  noSuchRoute,
  operator,
);

export function answerOperator(provider: Provider, request: Request, path: string): Promise<Response> {
  return OPERATOR_ROUTES.answer({ provider, request, path }, path);
}

function noSuchRoute(): Problem {
  return new Problem(404, 'not-found', "The operator's API has no such route.");
}

function ofPod(answer: (call: Call, name: string) => Promise<Response>) {
  return (call: Call, name: string) =>
    POD_NAME.test(name) ? answer(call, name) : Promise.reject(noSuchRoute());
}

async function authenticateOperator({ provider, request }: Call): Promise<void> {
  const token = /^Bearer +(?! )(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (token !== undefined && isSameSecret(token, await provider.secret('admin'))) return;
  const detail = token ? "That is not the operator's token." : "Send the operator's token as a Bearer token.";
  throw new Problem(401, 'operator-only', detail, { 'www-authenticate': 'Bearer realm="operator"' });
}

async function importerOf(
  { provider }: Call,
  name: string,
  direction: 'export' | 'import',
): Promise<Importer> {
  const item = await provider.store.get(podKey(name));
  // A suspended pod can still be handed over to its owner.
  return {
    provider,
    caller: OPERATOR,
    pod: direction === 'export' ? existingPod(name, item) : activePod(name, item),
  };
}

async function answerCheck({ provider, request }: Call, pod?: string): Promise<Response> {
  const { mend, cursor } = await readJson(request, checkSchema);
  if (pod !== undefined) return json(200, await checkPod(provider, pod, mend, cursor));
  return json(200, await checkStore(provider, validate(podPageSchema, { after: cursor }).after, mend));
}

async function answerMetrics({ provider }: Call): Promise<Response> {
  const body = await provider.metrics();
  if (body === undefined)
    throw new Problem(
      404,
      'no-metrics',
      'This provider runs as Lambda functions, whose metrics are in CloudWatch.',
    );
  const headers = { 'content-type': 'text/plain; version=0.0.4; charset=utf-8', 'cache-control': 'no-store' };
  return { status: 200, headers, body };
}

async function answerInvitation({ provider, request }: Call): Promise<Response> {
  return json(201, await invite(provider, await readJson(request, invitationSchema)));
}

async function answerRotation({ provider, request }: Call): Promise<Response> {
  return json(200, await rotateKeys(provider, await readJson(request, rotationSchema)));
}
