import { describe, expect, test } from 'vitest';
import { route } from '../../../shared/base/http/routes.ts';
import { loadAuthorized } from '../../../shared/core/access/decide.ts';
import { needsToRead } from '../../../shared/core/access/needs.ts';
import { newDocument } from '../../../shared/core/read/bodies.ts';
import { revise } from '../../../shared/core/write/revise.ts';
import { whoMay } from '../../../shared/entry/routes/pod-guards.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { useHost } from '../../support/host.ts';

const host = useHost();

describe('a handler that forgets to authorise', () => {
  async function answer(needs, handle) {
    const { name, webId } = await host.pod();
    const exchange = internalExchange(
      host.provider,
      { webId, origins: [] },
      { pod: name, path: '/doc', part: 'content' },
      { method: 'PUT' },
    );
    const outcome = await route('PUT', '', whoMay(needs), handle)
      .answer(exchange, '')
      .then(
        ({ status }) => status,
        ({ message }) => message,
      );
    return [outcome, Boolean(await host.provider.store.get(resourceKey(name, '/doc')))];
  }
  const reading = async ({ provider, address, caller }) => {
    await loadAuthorized(provider, address, caller, () => needsToRead(address));
    return { status: 200, headers: {} };
  };

  test.each([200, 206, 304, 307])('cannot answer %i', async (status) => {
    expect(await answer('read', () => ({ status, headers: {} }))).toEqual([
      expect.stringContaining('without asking'),
      false,
    ]);
  });

  test('cannot commit', async () => {
    const writing = ({ provider, address, caller }) =>
      revise(provider, address, caller, async () => ({
        draft: { content: newDocument(provider, 'text/plain', 0) },
      }));
    expect(await answer('write', writing)).toEqual([expect.stringContaining('without asking'), false]);
  });

  test.each([
    ['read', 200],
    ['write', expect.any(String)],
    ['past', expect.any(String)],
  ])('and asks only for Read where its route needs %s', async (needs, outcome) => {
    expect(await answer(needs, reading)).toEqual([outcome, false]);
  });
});
