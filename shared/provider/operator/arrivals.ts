import * as v from 'valibot';
import { readJson } from '../../base/http/body.ts';
import { empty, json, type Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import type { Write } from '../../base/storage/table.ts';
import { existingPod } from '../../core/read/pod.ts';
import { updatePod } from '../../core/write/pod.ts';
import {
  type Account,
  accountKey,
  type Credentials,
  credentialsKey,
  handleKey,
} from '../../model/items/account.ts';
import { heldKey } from '../../model/items/operator.ts';
import { podKey } from '../../model/items/pod.ts';
import { podNameSchema, quotaSchema, webIdSchema } from '../../model/names/schemas.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { emailSchema } from '../../model/settings.ts';
import { clientHandle, contactWrites } from '../pods/handles.ts';
import { provision } from '../pods/provision.ts';
import { showPod } from './pods.ts';

// A pod from another server is made closed, with its account, is filled by an ordinary import, and is then opened.

export const MOST_CREDENTIALS = 40;
export const MOST_ALIASES = 5;

export const bcryptSchema = v.pipe(
  v.string(),
  v.regex(/^\$2[aby]\$(0[4-9]|1[0-4])\$[./A-Za-z0-9]{53}$/, 'Expected a bcrypt hash of cost 4 to 14'),
);

/** One that looks like a URL, or like one of ours, would never be looked up as foreign. */
export const foreignClientSchema = v.pipe(
  v.string(),
  v.maxBytes(400),
  v.check(
    (id) => id !== '' && !/^https?:|^[0-9a-f]{32}$|_[0-9a-f]{16}$/.test(id),
    'Expected a client id that is no URL, and not like ours',
  ),
);

const arrivalSchema = v.strictObject({
  from: webIdSchema,
  webId: v.optional(webIdSchema),
  quota: v.optional(quotaSchema),
  /** Without it, nobody signs in to the pod here. */
  bcrypt: v.optional(bcryptSchema),
  address: v.optional(emailSchema),
  aliases: v.optional(
    v.pipe(v.array(v.pipe(v.string(), v.minLength(1), v.maxLength(300))), v.maxLength(MOST_ALIASES)),
    [],
  ),
  credentials: v.optional(
    v.pipe(
      v.array(v.strictObject({ id: foreignClientSchema, secretHash: v.pipe(v.string(), v.length(43)) })),
      v.maxLength(MOST_CREDENTIALS),
    ),
    [],
  ),
});

export type Arrival = v.InferInput<typeof arrivalSchema>;

const openingSchema = v.strictObject({ fingerprint: v.pipe(v.string(), v.maxLength(100)) });

/** Makes the pod, unless it has come before. */
export async function beginArrival({ provider, request }: Call, name: string): Promise<Response> {
  const isNew = await admit(provider, name, await readJson(request, arrivalSchema));
  return json(isNew ? 201 : 200, await showPod(provider, name));
}

export async function endArrival({ provider, request }: Call, name: string): Promise<Response> {
  await open(provider, name, (await readJson(request, openingSchema)).fingerprint);
  return json(200, await showPod(provider, name));
}

/** Whoever took the name of a pod that has yet to come would get all that was shared with its WebID. */
export function holdName({ provider }: Call, name: string): Promise<Response> {
  return provider.store.commit({ key: heldKey(name), set: true }).then(() => empty(204));
}

export function freeName({ provider }: Call, name: string): Promise<Response> {
  return provider.store.commit({ key: heldKey(name), remove: true }).then(() => empty(204));
}

async function admit(
  provider: Provider,
  name: string,
  arrival: v.InferOutput<typeof arrivalSchema>,
): Promise<boolean> {
  const { store, site, system } = provider;
  const { from, quota, bcrypt, address, aliases, credentials } = arrival;
  const existing = await store.get(podKey(name));
  if (existing && existingPod(name, existing).data.arrival?.from === from) return false;
  if (!v.is(podNameSchema, name)) throw new Problem(400, 'invalid-name', `The name "${name}" is reserved.`);

  const home = site.locate(arrival.webId ?? '')?.pod ?? name;
  if (home !== name && (bcrypt || credentials.length > 0))
    throw new Problem(
      400,
      'invalid-field',
      `Its owner's password and credentials belong with the pod "${home}".`,
    );

  const alongside: Write[] = [...new Map(credentials.map((each) => [each.id, each])).values()].flatMap(
    ({ id, secretHash }) => {
      const set: Credentials = {
        label: 'From the earlier server',
        secretHash,
        created: system.now(),
        isForeign: true,
      };
      return [
        { key: credentialsKey(name, id), set },
        { key: handleKey(clientHandle(id), name), set: true },
      ];
    },
  );
  if (bcrypt) {
    const account: Account = { password: { bcrypt, salt: system.randomHex(16) }, recoveryHash: '' };
    alongside.push(
      { key: accountKey(name), set: account },
      ...contactWrites(name, undefined, { address, aliases }, null),
    );
  }
  const webId = arrival.webId === site.webId(name) ? undefined : arrival.webId;
  // Other servers check no app. An owner's apps are asked for at their next sign-in, unless that is not at this pod.
  const arriving = {
    arrival: { from },
    guestApps: 'any',
    appCheck: webId === undefined || site.locate(webId)?.pod === name,
  } as const;
  await provision(provider, { name, webId, quota, arriving, alongside });
  return true;
}

async function open(provider: Provider, name: string, fingerprint: string): Promise<void> {
  const { store, system } = provider;
  const opened = system.now();
  const { arrival } = existingPod(name, await store.get(podKey(name))).data;
  if (!arrival)
    throw new Problem(409, 'not-an-arrival', `The pod "${name}" did not come from another server.`);
  await updatePod(provider, name, (pod) => ({
    ...pod,
    arrival: { ...arrival, fingerprint, opened: pod.arrival?.opened ?? opened },
  }));
}
