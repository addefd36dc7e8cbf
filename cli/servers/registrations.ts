import * as v from 'valibot';
import { mapConcurrently } from '../../shared/base/collections.ts';
import { KiB, limits } from '../../shared/base/limits.ts';
import { hashSecret } from '../../shared/base/secrets.ts';
import type { RefusedRegistration, Registration } from '../../shared/provider/operator/registrations.ts';
import { metadataSchema } from '../../shared/provider/operator/registrations.ts';
import type { Operator } from '../client/operator.ts';
import { callPersistently } from '../transfer/endpoint.ts';
import { batchesOf, jsonBytes } from './batches.ts';
import type { Report } from './report.ts';

/** A client as both servers store it, which is as RFC 7591 spells it. */
export const oldClientSchema = v.pipe(
  v.object({ ...metadataSchema.entries, client_id: v.string(), client_secret: v.nullish(v.string()) }),
  v.transform(
    ({ client_id: id, client_secret: secret, ...metadata }): Registration => ({
      id,
      secretHash: secret ? hashSecret(secret) : undefined,
      metadata,
    }),
  ),
);

/** Leaves room in a request for what surrounds the list. */
const BATCH_BYTES = limits.commandBytes - KiB;

/** Anybody could register anything, so one that cannot be used here is no failure. Says how many are here now. */
export async function bringRegistrations(
  operator: Operator,
  registrations: Registration[],
  report: Report,
): Promise<number> {
  const fitting = registrations.filter((each) => jsonBytes(each) <= BATCH_BYTES);
  const answers = await mapConcurrently([...batchesOf(fitting, { bytes: BATCH_BYTES })], 4, (batch) =>
    callPersistently<{ refused: RefusedRegistration[] }>(operator, 'POST', 'registrations', {
      registrations: batch,
    }),
  );
  const refused = [
    ...registrations
      .filter((each) => jsonBytes(each) > BATCH_BYTES)
      .map(({ id }) => ({ id, cause: 'it is too large' })),
    ...answers.flatMap((answer) => answer.refused),
  ];
  for (const { id, cause } of refused)
    report.note(
      `The app ${id.slice(0, 100)}`,
      `Its registration cannot be used here (${cause}), so it has to register again.`,
    );
  return registrations.length - refused.length;
}
