import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { send } from '../../../cli/client/http.ts';
import { replyOf } from '../../support/agent.ts';
import { DOOR, startHost, useHost } from '../../support/host.ts';
import { browserOf, newPerson, PASSWORD } from '../../support/person.ts';
import { openSocket } from '../../support/socket.ts';

const from = (address) => ({ 'x-forwarded-for': address });

/** As a health check or a reverse proxy asks: by IP address. */
async function askDirectly({ baseUrl }, path, headers) {
  const url = `http://127.0.0.1:${new URL(baseUrl).port}${path}`;
  return replyOf(await send(url, { headers }), url);
}

async function ownHost(options) {
  const host = await startHost(options);
  onTestFinished(host.stop);
  return host;
}

async function signInFrom(host, address, pod, password) {
  const headers = { origin: new URL(host.baseUrl).origin, ...from(address) };
  return (await browserOf(host).submit('sign-in', 'sign-in', { pod, password, next: 'account' }, headers))
    .status;
}

/** Gives the status of the owner's sign-in after the guesses. */
async function ownerAfterGuesses(host, stranger) {
  const { name } = await newPerson(host);
  const statuses = [];
  for (let guess = 0; guess < 12; guess++)
    statuses.push(await signInFrom(host, stranger(guess), name, 'a wrong guess'));
  // The budget's window may turn once among them.
  while (statuses.at(-1) !== 429 && statuses.length < 24)
    statuses.push(await signInFrom(host, stranger(statuses.length), name, 'a wrong guess'));
  expect(statuses.at(-1)).toBe(429);
  return signInFrom(host, '198.51.100.7', name, PASSWORD);
}

async function loggedAddress(host, headers) {
  const id = (await host.anonymous.get('.health', headers)).headers['x-request-id'];
  const entry = () => host.logs.find(({ requestId }) => requestId === id);
  await expect.poll(entry).toBeDefined();
  return entry().address;
}

describe('behind a trusted proxy', () => {
  const host = useHost({
    trustedProxies: ['127.0.0.1', '10.0.0.0/8'],
    accessLog: true,
    settings: { podUrls: 'subdomain' },
  });

  test("a stranger's guesses lock out only the stranger, whatever address they claim", async () => {
    expect(await ownerAfterGuesses(host, (guess) => `192.0.2.${guess}, 203.0.113.9`)).toBe(200);
  });

  test.each([
    ['203.0.113.9', '203.0.113.9'],
    ['192.0.2.1, 203.0.113.9, 10.1.2.3', '203.0.113.9'],
    ['10.1.2.3, 203.0.113.9', '203.0.113.9'],
    ['203.0.113.9:4711, 10.1.2.3:80', '203.0.113.9'],
    ['2001:db8::1', '2001:db8::1'],
    ['[2001:db8::1]:4711', '2001:db8::1'],
    ['203.0.113.9, unknown', '127.0.0.1'],
    ['', '127.0.0.1'],
  ])('X-Forwarded-For: %s is the client %s', async (header, client) => {
    expect(await loggedAddress(host, from(header))).toBe(client);
  });

  test('the access log names the pod, and neither the path nor the query', async () => {
    const alice = await host.pod();
    const id = (await alice.get('diary/secret?key=secret', from('203.0.113.9'))).headers['x-request-id'];
    await expect
      .poll(() => host.logs.find(({ requestId }) => requestId === id))
      .toEqual({
        ...{ level: 'info', event: 'request', requestId: id, address: '203.0.113.9', method: 'GET' },
        ...{ pod: alice.name, status: 404, milliseconds: expect.any(Number) },
      });
  });

  test('a certificate is allowed for the provider and its pods, and for nothing else', async () => {
    const [alice, suspended, deleted] = await Promise.all([host.pod(), host.pod(), host.pod()]);
    await host.operator.call('PATCH', `pods/${suspended.name}`, { suspended: true });
    await host.operator.call('DELETE', `pods/${deleted.name}`);
    const outcomes = {
      localhost: '200',
      [`${alice.name}.localhost`]: '200',
      [`${alice.name}.localhost`.toUpperCase()]: '200',
      [`${suspended.name}.localhost`]: '200',
      [`${deleted.name}.localhost`]: '410 pod-deleted',
      'nobody.localhost': '404 no-such-pod',
      [`www.${alice.name}.localhost`]: '404 unknown-host',
      [`${alice.name}.localhost.example`]: '404 unknown-host',
      [`${alice.name}.localhost/`]: '404 unknown-host',
      'xn--.localhost': expect.stringMatching(/^404/),
      '*.localhost': '404 unknown-host',
      '': '400 missing-domain',
    };
    const ask = async (domain) => [
      domain,
      (await askDirectly(host, `/.ask?${new URLSearchParams({ domain })}`)).outcome,
    ];
    expect(Object.fromEntries(await Promise.all(Object.keys(outcomes).map(ask)))).toEqual(outcomes);
  });

  test("on a pod's host, those paths stay the pod's", async () => {
    const alice = await host.pod();
    await alice.put('.health', 'mine', { 'content-type': 'text/plain' });
    expect((await alice.get('.health')).text).toBe('mine');
    expect((await host.anonymous.get(`${alice.url}.health`)).status).toBe(401);
  });
});

describe('without a trusted proxy', () => {
  const host = useHost({ accessLog: true });

  test('no forwarded header is believed', async () => {
    const claims = { ...from('203.0.113.9'), forwarded: 'for=203.0.113.9', 'x-real-ip': '203.0.113.9' };
    expect(await loggedAddress(host, claims)).toBe('127.0.0.1');
    expect(await ownerAfterGuesses(host, (guess) => `192.0.2.${guess}`)).toBe(429);
  });

  test('pods on paths get no certificates of their own', async () => {
    const { name } = await host.pod();
    expect((await askDirectly(host, `/.ask?domain=${name}.localhost`)).outcome).toBe('404 unknown-host');
  });

  test('the health check answers under any Host, which other routes do not', async () => {
    const health = await askDirectly(host, '/.health');
    expect([health.status, health.json, health.headers['cache-control']]).toEqual([
      200,
      { status: 'ok' },
      'no-store',
    ]);
    expect((await askDirectly(host, '/.admin/pods')).outcome).toBe('421 unknown-host');
  });

  test('the health check fails while the store does', async () => {
    const table = Object.getPrototypeOf(host.provider.store.table);
    const { read } = table;
    const broken = vi.spyOn(table, 'read').mockImplementation(function (keys) {
      return JSON.stringify(keys).includes('.health')
        ? Promise.reject(new Error('I/O error'))
        : read.call(this, keys);
    });
    const { outcome } = await askDirectly(host, '/.health').finally(() => broken.mockRestore());
    expect(outcome).toBe('503 unavailable');
    expect(host.logs.splice(0).filter(({ level }) => level === 'error')).toMatchObject([
      { event: 'health-check-failed' },
    ]);
    expect((await askDirectly(host, '/.health')).status).toBe(200);
  });

  test("metrics are the operator's, and count what happened", async () => {
    expect((await askDirectly(host, '/.admin/metrics')).outcome).toBe('401 operator-only');
    const scrape = () => askDirectly(host, '/.admin/metrics', { authorization: `Bearer ${host.adminToken}` });
    if (DOOR === 'lambda') return expect((await scrape()).outcome).toBe('404 no-metrics');

    const alice = await host.pod();
    for (const name of ['a', 'b']) await alice.put(name, '');
    await openSocket(host.provider.site.socketUrl);
    await host.provider.queue.send({ type: 'move', pod: alice.name }, 600);
    host.provider.log('warn', 'made-up');
    const { text, headers } = await scrape();
    expect(headers['content-type']).toMatch(/^text\/plain; version=0\.0\.4/);
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        'stratopod_requests_total{method="PUT",status="201"} 2',
        'stratopod_requests_total{method="GET",status="101"} 1',
        'stratopod_log_entries_total{level="warn"} 1',
        'stratopod_open_sockets 1',
        ...['request_duration_seconds_count', 'waiting_jobs', 'store_bytes', 'disk_free_bytes'].map((name) =>
          expect.stringMatching(`^stratopod_${name} [1-9]`),
        ),
        expect.stringMatching(/^process_resident_memory_bytes \d/),
      ]),
    );
    expect(text).not.toContain(alice.name);
    await expect.poll(async () => (await scrape()).text).toContain('\nstratopod_waiting_changes 0\n');
  });
});

test('a proxy that is not the trusted one is not believed', async () => {
  const host = await ownHost({ trustedProxies: ['127.0.0.2'], accessLog: true });
  expect(await loggedAddress(host, from('203.0.113.9'))).toBe('127.0.0.1');
});

// On AWS the gateway takes the handshakes.
test.runIf(DOOR === 'node')("sockets are limited and logged by their client's IP address", async () => {
  const host = await ownHost({ trustedProxies: ['127.0.0.1'], accessLog: true, settings: { rateLimit: 1 } });
  const open = (address) =>
    openSocket(host.provider.site.socketUrl, [], { headers: from(address) }).then(
      () => 'open',
      ({ message }) => message,
    );
  const flood = [];
  while (flood.length < 25) flood.push(await open('203.0.113.9'));
  expect(flood).toContain('Unexpected server response: 429');
  expect(await open('198.51.100.7')).toBe('open');
  expect(host.logs).toContainEqual(expect.objectContaining({ address: '203.0.113.9', status: 429 }));
  expect(host.logs.at(-1)).toMatchObject({ address: '198.51.100.7', route: '/.sockets', status: 101 });
});

test.runIf(DOOR === 'node')('one IP address has at most 1,000 sockets open', { tags: 'large' }, async () => {
  const host = await ownHost({ trustedProxies: ['127.0.0.1'], settings: { rateLimit: 1000 } });
  const open = (address) => openSocket(host.provider.site.socketUrl, [], { headers: from(address) });
  const held = [];
  while (held.length < 1000) held.push(await open('203.0.113.9'));
  await expect(open('203.0.113.9')).rejects.toThrow('429');
  await open('198.51.100.7');
  held[0].socket.close();
  await expect.poll(() => open('203.0.113.9')).toBeDefined();
});

describe('a server that stops', () => {
  /** An upload of two bytes, of which the server has one. */
  async function halfUpload({ session, url }) {
    const signed = await session.sign('PUT', `${url}slow`);
    const headers = { ...signed, 'content-type': 'text/plain', 'content-length': 2, expect: '100-continue' };
    const upload = request(`${url}slow`, { method: 'PUT', headers, agent: false });
    await once(upload, 'continue');
    upload.write('a');
    return upload;
  }

  test('takes no new connections, finishes an upload, and does not wait for one that is unused', async () => {
    const host = await startHost();
    const port = Number(new URL(host.baseUrl).port);
    const unused = connect(port, '127.0.0.1').resume();
    const upload = await halfUpload(await host.pod());
    const stopped = host.stop({ patience: 600_000 });
    await once(unused, 'close');
    await expect(once(connect(port, '127.0.0.1'), 'connect')).rejects.toThrow('ECONNREFUSED');
    const [answer] = await once(upload.end('b'), 'response');
    expect(answer.resume().statusCode).toBe(201);
    await stopped;
  });

  test('cuts a request that outlasts its patience', async () => {
    const host = await startHost();
    const upload = await halfUpload(await host.pod());
    const [[error]] = await Promise.all([once(upload, 'error'), host.stop({ patience: 20 })]);
    expect(error.code).toBe('ECONNRESET');
  });

  test.runIf(DOOR === 'node')('tells its sockets that it is going away', async () => {
    const host = await startHost();
    const { socket } = await openSocket(host.provider.site.socketUrl);
    const [[code]] = await Promise.all([once(socket, 'close'), host.stop()]);
    expect(code).toBe(1001);
  });
});
