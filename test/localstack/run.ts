// Upgrades each released stack on a LocalStack-compatible endpoint, then deploys a new one and runs the smoke check
// and the end-to-end suite through it. LOCALSTACK_ENDPOINT names a running one. Arguments are passed on to Vitest.

import { fileURLToPath } from 'node:url';
import { RELEASES } from '../support/release.ts';
import { openEmulator, PROPS } from './emulator.ts';
import { UNSERVED_CHECKS, UNTESTED_POLICIES } from './unserved.ts';
import { checkUpgrade } from './upgrade.ts';
import { addWrongRole, checkWrongRole } from './wrong-role.ts';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const emulator = await openEmulator(process.env.LOCALSTACK_ENDPOINT);
const { isMiniStack, node } = emulator;
const passed = [];
for (const release of RELEASES) passed.push(await report(() => checkUpgrade(emulator, release)));

const { url, deploy } = await emulator.newStack('Stratopod');
const { outputs, adminToken } = await deploy('.', { amend: addWrongRole });
if (isMiniStack) {
  passed.push(await report(() => checkWrongRole(url, adminToken)));
  for (const [policy, reason] of Object.entries(UNTESTED_POLICIES))
    console.log(`skip  ${policy}\n        ${reason}`);
}

const skips = isMiniStack
  ? Object.entries(UNSERVED_CHECKS).flatMap((skip) => ['--skip', skip.join('=')])
  : [];
const settings = { baseUrl: url, socketUrl: outputs.SocketUrl, signUp: PROPS.signUp, local: true };
const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/localstack/vitest.config.ts'];
passed.push(
  await node(['dist/cli/main.js', 'smoke', url, ...skips], { STRATOPOD_ADMIN_TOKEN: adminToken }),
  await node([...vitest, ...process.argv.slice(2)], { DEPLOYED: JSON.stringify({ settings, adminToken }) }),
);
process.exit(passed.includes(false) ? 1 : 0);

/** Says whether the check passed. */
async function report(check) {
  try {
    console.log(`ok    ${await check()}`);
    return true;
  } catch (error) {
    console.log('FAIL ', error);
    return false;
  }
}
