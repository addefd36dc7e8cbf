import { type Adapter, errors } from 'oidc-provider';
import { SECOND } from '../../base/system.ts';
import { recordKey } from '../../model/items/issuer.ts';
import type { Provider } from '../../model/provider.ts';

/** For what is not kept, or is not looked up in that way. */
export const NO_RECORDS: Adapter = {
  upsert: async () => {},
  find: async () => undefined,
  findByUid: async () => undefined,
  findByUserCode: async () => undefined,
  consume: async () => {},
  destroy: async () => {},
  // Every use of a code or a refresh token reads its authorization, so destroying that is enough.
  revokeByGrantId: async () => {},
};

/** Keeps one of `oidc-provider`'s models in the table. What may happen only once is a conditional write. */
export function recordsOf({ store, system }: Provider, model: string): Adapter {
  return {
    ...NO_RECORDS,
    async find(id) {
      const record = await store.get(recordKey(model, id));
      return record && { ...record.data, jti: id, consumed: record.counters.consumed };
    },
    async upsert(id, { jti: _, ...payload }, seconds = 0) {
      const expect = model === 'ReplayDetection' ? { version: null } : undefined;
      const expires = system.now() + seconds * SECOND;
      if (await store.commit({ key: recordKey(model, id), expect, set: payload, expires })) return;
      throw new errors.InvalidGrant('the proof has been used');
    },
    async consume(id) {
      const key = recordKey(model, id);
      const record = await store.get(key);
      const unspent = record && !record.counters.consumed;
      const spend = { set: record?.data, expires: record?.expires, assign: { consumed: 1 } };
      if (unspent && (await store.commit({ key, expect: { version: record.version }, ...spend }))) return;
      throw new errors.InvalidGrant('it has been used');
    },
    async destroy(id) {
      await store.commit({ key: recordKey(model, id), remove: true });
    },
  };
}
