import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { createOutgoing } from '../../../shared/base/http/outgoing.ts';
import { limits } from '../../../shared/base/limits.ts';
import { contextFetcher } from '../../../shared/base/rdf/context-fetcher.ts';

const PUBLIC = '93.184.215.14';

/** A guard whose resolver and dialler are made up, so that nothing here ever opens a connection. */
function guard({ names = {}, answer = () => ({}), ...options } = {}) {
  const dialled = [];
  const outgoing = createOutgoing({
    allowLoopback: false,
    resolve: async (hostname) => names[hostname] ?? [PUBLIC],
    dial: async (call) => {
      dialled.push(call);
      return { status: 200, headers: {}, body: [], ...(await answer(call)) };
    },
    ...options,
  });
  return { outgoing, dialled };
}

describe('addresses', () => {
  const PRIVATE = [
    ...[
      '127.0.0.1',
      '127.9.9.9',
      '0.0.0.0',
      '10.0.0.1',
      '172.16.0.1',
      '192.168.1.1',
      '169.254.169.254',
      '100.64.0.1',
    ],
    ...[
      '192.0.2.1',
      '198.18.0.1',
      '224.0.0.1',
      '255.255.255.255',
      '::1',
      '::',
      'fe80::1',
      'fd00:ec2::254',
      'fec0::1',
    ],
    ...['::ffff:10.0.0.1', '::10.0.0.1', '64:ff9b::a00:1', '2002:a00:1::', '2001:db8::1', 'ff02::1'],
  ];

  test.each(PRIVATE)('%s is never dialled, as a literal or behind a name', async (address) => {
    const { outgoing, dialled } = guard({ names: { 'host.example': [PUBLIC, address] } });
    await expect(outgoing('https://host.example/')).rejects.toThrow(/not public/);
    await expect(outgoing(`https://${address.includes(':') ? `[${address}]` : address}/`)).rejects.toThrow(
      /not public/,
    );
    expect(dialled).toEqual([]);
  });

  test.each([
    'https://2130706433/',
    'https://0x7f.1/',
    'https://017700000001/',
    'http://host.example/',
    'file:///etc/passwd',
    'https://a:b@host.example/',
    'nonsense',
  ])('%s is refused', async (url) => {
    const { outgoing, dialled } = guard();
    await expect(outgoing(url)).rejects.toThrow(/could not be fetched/);
    expect(dialled).toEqual([]);
  });

  test('what is dialled is what was checked', async () => {
    const answers = [[PUBLIC], ['10.0.0.1']];
    const { outgoing, dialled } = guard({ resolve: async () => answers.shift() });
    await outgoing('https://rebinding.example/');
    expect(dialled.map(({ addresses }) => addresses)).toEqual([[PUBLIC]]);
  });

  test('local mode adds loopback and nothing else', async () => {
    const { outgoing } = guard({
      allowLoopback: true,
      names: { localhost: ['127.0.0.1', '::1'], lan: ['10.0.0.1'] },
    });
    expect((await outgoing('http://localhost:3000/')).status).toBe(200);
    await expect(outgoing('https://lan/')).rejects.toThrow(/not public/);
    await expect(outgoing('http://host.example/')).rejects.toThrow(/https/);
  });
});

describe('answers', () => {
  const redirect = (location) => ({ status: 302, headers: { location } });

  test('a redirect is followed, and checked like the first URL', async () => {
    const pages = {
      '/moved': redirect('/here'),
      '/inward': redirect('https://10.0.0.1/'),
      '/loop': redirect('/loop'),
    };
    const { outgoing } = guard({ answer: ({ url }) => pages[url.pathname] });
    expect((await outgoing('https://host.example/moved')).url).toBe('https://host.example/here');
    expect((await outgoing('https://host.example/moved', { method: 'POST' })).status).toBe(302);
    await expect(outgoing('https://host.example/inward')).rejects.toThrow(/not public/);
    await expect(outgoing('https://host.example/loop')).rejects.toThrow(/redirects/);
  });

  test('an endless body is cut off', async () => {
    let sent = 0;
    function* endless() {
      for (;;) {
        sent += 65_536;
        yield Buffer.alloc(65_536);
      }
    }
    await expect(
      guard({ answer: () => ({ body: endless() }) }).outgoing('https://host.example/'),
    ).rejects.toThrow(/larger than/);
    expect(sent).toBe(limits.outgoingBytes + 65_536);
  });

  test('text that is no URL is refused, and leaves nothing to fail when its time is up', async () => {
    const unhandled = vi.fn();
    process.once('unhandledRejection', unhandled);
    await expect(guard({ timeout: 1 }).outgoing('https:')).rejects.toThrow(/Invalid URL/);
    await sleep(50);
    process.off('unhandledRejection', unhandled);
    expect(unhandled).not.toHaveBeenCalled();
  });

  test('a resolver or a server that never answers is given up on', async () => {
    const never = () => new Promise(() => {});
    for (const stuck of [{ resolve: never }, { answer: never }]) {
      await expect(guard({ ...stuck, timeout: 20 }).outgoing('https://host.example/')).rejects.toThrow(
        /no answer within/,
      );
    }
  });
});

test('a JSON-LD context that is named with http is fetched over HTTPS, after a redirect too', async () => {
  const { outgoing, dialled } = guard({
    answer: ({ url }) =>
      url.pathname === '/'
        ? { status: 302, headers: { location: 'http://schema.example/context' } }
        : { body: [Buffer.from('{}')] },
  });
  expect(await contextFetcher(outgoing)('http://schema.example')).toEqual({ text: '{}' });
  expect(dialled.map(({ url }) => url.href)).toEqual([
    'https://schema.example/',
    'https://schema.example/context',
  ]);
});
