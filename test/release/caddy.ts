import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect } from 'vitest';
import { freePort } from '../../bench/processes.ts';
import { collect } from '../../shared/base/http/body.ts';
import { daemon, env, run } from './shell.ts';

/** Let's Encrypt's test server. It takes every challenge as met, and so contacts nobody. */
export async function startPebble(folder) {
  const [port, managementPort] = [await freePort(), await freePort()];
  const [certificate, privateKey, root] = ['pebble.pem', 'pebble.key', 'root.pem'].map((name) =>
    join(folder, name),
  );
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=pebble -addext subjectAltName=IP:127.0.0.1';
  await run(folder, 'openssl', ...request.split(' '), '-keyout', privateKey, '-out', certificate);
  const addresses = {
    listenAddress: `127.0.0.1:${port}`,
    managementListenAddress: `127.0.0.1:${managementPort}`,
  };
  writeFileSync(
    join(folder, 'pebble.json'),
    JSON.stringify({ pebble: { ...addresses, certificate, privateKey } }),
  );

  const lenient = { PEBBLE_VA_ALWAYS_VALID: '1', PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0' };
  const pebble = daemon({ cwd: folder, env: { ...env, ...lenient } }, 'pebble', '-config', 'pebble.json');
  await pebble.ready(async () => {
    const asking = get(`https://127.0.0.1:${managementPort}/roots/0`, { ca: readFileSync(certificate) });
    writeFileSync(root, await collect((await once(asking, 'response'))[0]));
  });
  return { ...pebble, directory: `https://127.0.0.1:${port}/dir`, certificate, root };
}

/** Runs a Caddyfile on loopback, with pebble as its only issuer. CADDY names another build of Caddy. */
export async function startCaddy(folder, caddyfile, port, pebble) {
  const program = process.env.CADDY ?? 'caddy';
  const confined = `{
    admin off
    default_bind 127.0.0.1
    https_port ${port}
    auto_https disable_redirects
    skip_install_trust
    ocsp_stapling off
    cert_issuer acme {
      dir ${pebble.directory}
      trusted_roots ${pebble.certificate}
      disable_http_challenge
      alt_tlsalpn_port ${port}
    }`;
  writeFileSync(join(folder, 'Caddyfile'), caddyfile.replace(/^\{/, confined));
  const { apps } = JSON.parse(await run(folder, program, 'adapt'));
  // Nothing is started unless this holds, since Caddy's own choice would be the real Let's Encrypt.
  for (const { issuers } of apps.tls.automation.policies)
    expect(issuers).toMatchObject([{ ca: pebble.directory }]);
  expect(Object.values(apps.http.servers).flatMap(({ listen }) => listen)).toEqual([`127.0.0.1:${port}`]);

  const homes = { HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
  const caddy = daemon({ cwd: folder, env: { PATH: env.PATH, ...homes } }, program, 'run');
  await caddy.ready(() => once(connect(port, '127.0.0.1').end(), 'connect'));
  return caddy;
}
