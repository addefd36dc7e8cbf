import { join } from 'node:path';
import { pythonCommand } from '../support/python.ts';
import { startService } from './service.ts';

export function installMiniStack() {
  return pythonCommand('ministack', new URL('requirements.txt', import.meta.url));
}

/** Starts the pinned MiniStack on loopback, by default with IAM enforced. Its functions run as child processes, and inherit `environment`. */
export function startMiniStack(folder, environment, { enforcesIam = true } = {}) {
  return startService('MiniStack', [installMiniStack()], folder, '_ministack/health', (port, endpoint) => ({
    ...environment(endpoint),
    TMPDIR: folder,
    GATEWAY_PORT: String(port),
    AUTH: String(enforcesIam),
    BIND_HOST: '127.0.0.1',
    SFTP_ENABLED: '0',
    IOT_MTLS_ENABLED: '0',
    LAMBDA_EXECUTOR: 'local',
    DOCKER_HOST: `unix://${join(folder, 'no-docker.sock')}`,
  }));
}
