import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { createHttpApi } from '../../../emulator/http-api.ts';
import { serveOnLoopback } from '../../../emulator/server.ts';
import { EDGE_HEADERS } from '../../../functions/environment.ts';
import { gatewayFunction } from '../../../functions/gateway.ts';
import * as identity from '../../../functions/identity.ts';
import * as pod from '../../../functions/pod.ts';
import { once } from '../../../shared/base/once.ts';
import { TEXT } from '../../support/agent.ts';
import { startHost } from '../../support/host.ts';
import { newPerson } from '../../support/person.ts';
import { resourcesOf, SHAPES, stackFor, templateFor, templatesOf } from '../../support/stacks.ts';
import { cloudFrontOf, EDGE_KEY, forwardsCookies } from './cloudfront.ts';

const shielded = once(() => templateFor(SHAPES['with the shield']));
const all = (template, type) => Object.values(resourcesOf(template, type));

describe('the gateway behind the shield', () => {
  let host;
  let gateway;
  let viaEdge;
  let alice;

  beforeAll(async () => {
    host = await startHost({ door: 'lambda', settings: { podUrls: 'subdomain' } });
    const [pods, own] = [pod, identity].map(({ create }) => create(host.provider, EDGE_KEY));
    gateway = await serveOnLoopback(createHttpApi((path) => (path.startsWith('/.') ? own : pods)));
    viaEdge = cloudFrontOf(shielded(), gateway.url);
    alice = await host.pod();
  });
  afterAll(() => gateway.stop().then(host.stop));

  const signed = (method, url) => alice.session.sign(method, url);

  test("sees the client's host and credentials", async () => {
    const url = `${alice.url}note`;
    const put = await viaEdge('PUT', url, {
      headers: { ...TEXT, ...(await signed('PUT', url)) },
      body: 'mine',
    });
    expect(put.status).toBe(201);
    expect((await viaEdge('GET', url, { headers: await signed('GET', url) })).text).toBe('mine');
    expect((await viaEdge('GET', url)).status).toBe(401);
  });

  test.each(['note', '.account/note'])('sees the condition of a request for %s', async (path) => {
    const url = `${alice.url}${path}-once`;
    const ask = async (method, body) => {
      const headers = { ...TEXT, ...(await signed(method, url)), 'if-none-match': '*' };
      return (await viaEdge(method, url, { headers, body })).status;
    };
    expect([await ask('PUT', 'first'), await ask('PUT', 'second'), await ask('GET')]).toEqual([
      201, 412, 304,
    ]);
  });

  test("counts wrong passwords by the client's address, which the client cannot choose", async () => {
    const { name } = await newPerson(host);
    const url = `${host.baseUrl}.account/sign-in`;
    const headers = { 'content-type': 'application/x-www-form-urlencoded', origin: new URL(url).origin };
    const body = String(new URLSearchParams({ action: 'sign-in', pod: name, password: 'a guess' }));
    const guess = async (ip, claimed) =>
      (await viaEdge('POST', url, { headers: { ...headers, [EDGE_HEADERS.peer]: claimed }, body, ip }))
        .status;

    let status = 403;
    // Twice the budget, in case its window ends meanwhile.
    for (let count = 0; count <= 20 && status === 403; count++)
      status = await guess('192.0.2.1', `192.0.2.${100 + count}`);
    expect(status).toBe(429);
    expect(await guess('192.0.2.2', '192.0.2.1')).toBe(403);
  });

  test.each([
    ['a pod', () => `${alice.url}profile/card`],
    ['the issuer', () => `${host.baseUrl}.well-known/openid-configuration`],
  ])('refuses a request for %s at its own name, without reading the table', async (_, target) => {
    const url = new URL(target());
    const read = vi.spyOn(host.provider.store, 'getAll');
    onTestFinished(() => read.mockRestore());
    const claims = { host: url.host, [EDGE_HEADERS.host]: url.host, [EDGE_HEADERS.peer]: '192.0.2.1' };
    for (const key of [{}, { [EDGE_HEADERS.key]: '' }, { [EDGE_HEADERS.key]: 'edge kez' }]) {
      const reply = await host.anonymous.get(gateway.url + url.pathname, { ...claims, ...key });
      expect(reply.outcome).toBe('421 unknown-host');
    }
    expect(read).not.toHaveBeenCalled();
    expect((await viaEdge('GET', url.href)).status).toBe(200);
    expect(read).toHaveBeenCalled();
  });

  test('takes its key from the environment, and logs the pod that the client named', async () => {
    const variables = {
      STRATOPOD_EDGE_KEY: EDGE_KEY,
      STRATOPOD_SETTINGS: JSON.stringify({ baseUrl: host.baseUrl, podUrls: 'subdomain' }),
      STRATOPOD_TABLE: 'unused',
      STRATOPOD_BUCKET: 'unused',
      AWS_ENDPOINT_URL: host.aws.endpoints.dynamodb,
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
    const written = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    const handler = gatewayFunction((_, edgeKey) => pod.create(host.provider, edgeKey));
    const real = await serveOnLoopback(createHttpApi(() => (event) => handler(event, {})));
    onTestFinished(() => {
      vi.unstubAllEnvs();
      written.mockRestore();
      return real.stop();
    });

    for (const key of [EDGE_KEY, 'a guess'])
      await cloudFrontOf(shielded(), real.url)('GET', `${alice.url}profile/card`, { key });
    expect(written.mock.calls.map(([line]) => JSON.parse(line))).toMatchObject([
      { pod: alice.name, status: 200 },
      { status: 421 },
    ]);
  });
});

test('the domain leads only to CloudFront, which has the rules and the key that its functions ask for', () => {
  const template = shielded();
  const [[distribution, { DistributionConfig }]] = Object.entries(
    resourcesOf(template, 'CloudFront::Distribution'),
  );
  const [rules] = Object.keys(resourcesOf(template, 'WAFv2::WebACL'));
  expect(DistributionConfig.WebACLId).toEqual({ 'Fn::GetAtt': [rules, 'Arn'] });
  expect(all(template, 'ApiGatewayV2::DomainName')).toMatchObject([{ DomainName: 'sockets.pods.example' }]);
  const records = all(template, 'Route53::RecordSet').filter(({ Name }) => !Name.startsWith('sockets.'));
  expect(records.map(({ AliasTarget }) => AliasTarget.DNSName['Fn::GetAtt'][0])).toEqual(
    Array(4).fill(distribution),
  );

  const [{ DomainName, OriginCustomHeaders }] = DistributionConfig.Origins;
  const api = resourcesOf(template, 'ApiGatewayV2::Api')[DomainName['Fn::Join'][1][0].Ref];
  expect(api).toMatchObject({ ProtocolType: 'HTTP', DisableExecuteApiEndpoint: false });
  const [{ HeaderName, HeaderValue: key }] = OriginCustomHeaders;
  expect(HeaderName).toBe(EDGE_HEADERS.key);
  const keys = all(template, 'Lambda::Function').flatMap(({ Description, Environment: { Variables } }) =>
    Variables.STRATOPOD_EDGE_KEY ? [[Description, Variables.STRATOPOD_EDGE_KEY]] : [],
  );
  expect(Object.fromEntries(keys)).toEqual({
    'Stratopod: pod': key,
    'Stratopod: query': key,
    'Stratopod: identity': key,
  });
});

test.each(['with the shield', 'with the streaming door'])(
  '%s, cookies go only where they are read',
  (shape) => {
    const template = templateFor(SHAPES[shape]);
    const paths = [
      '/',
      '/notes/a',
      '/.pod/sparql/',
      '/.admin/pods',
      '/.account/',
      '/.account/home',
      '/.oidc/auth',
    ];
    expect(paths.filter((path) => forwardsCookies(template, path))).toEqual(paths.slice(-3));
  },
);

test('the streaming door has the same distribution and rules', () => {
  const streaming = templateFor(SHAPES['with the shield and the streaming door']);
  const edgeOf = (template) =>
    Object.entries(resourcesOf(template, 'CloudFront::Distribution')).map(([id, { DistributionConfig }]) => [
      id,
      DistributionConfig.WebACLId,
      resourcesOf(template, 'WAFv2::WebACL'),
    ]);
  expect(edgeOf(streaming)).toEqual(edgeOf(shielded()));
});

test('in another region the rules have a stack in us-east-1, and count addresses before pods but not the apex', () => {
  const [provider, firewall] = templatesOf(stackFor(SHAPES['with the shield in another region']));
  expect(all(provider, 'CloudFront::Distribution')[0].DistributionConfig.WebACLId).toMatchObject({
    'Fn::GetStackOutput': { StackName: 'StratopodFirewall', Region: 'us-east-1' },
  });
  const [{ Rules }] = all(firewall, 'WAFv2::WebACL');
  const rule = (Priority, perSecond, more) => ({
    Priority,
    Action: { Block: { CustomResponse: { ResponseCode: 429 } } },
    Statement: { RateBasedStatement: { Limit: perSecond * 60, EvaluationWindowSec: 60, ...more } },
    VisibilityConfig: { SampledRequestsEnabled: false },
  });
  expect(Rules).toMatchObject([
    rule(0, 150, { AggregateKeyType: 'IP' }),
    rule(1, 250, {
      CustomKeys: [{ Header: { Name: 'host' } }],
      ScopeDownStatement: {
        NotStatement: { Statement: { ByteMatchStatement: { SearchString: 'pods.example' } } },
      },
    }),
  ]);
});
