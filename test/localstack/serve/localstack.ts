import { dirname, join } from 'node:path';
import { pythonCommand } from '../../support/python.ts';
import { startService } from '../service.ts';

/** Gives the Python that has it. */
export function installLocalStack() {
  return join(
    dirname(pythonCommand('localstack', new URL('requirements.txt', import.meta.url), '--no-deps')),
    'python',
  );
}

/** The pinned open-source LocalStack, without Docker, downloads or telemetry. */
export function startLocalStack(folder) {
  const command = [installLocalStack(), '-m', 'localstack.runtime.main'];
  const noDocker = join(folder, 'no-docker.sock');
  return startService('LocalStack', command, folder, '_localstack/health', (port) => ({
    ...{ PATH: process.env.PATH, HOME: folder, TMPDIR: folder, FILESYSTEM_ROOT: folder },
    // Its default server binds every interface, whatever it is told.
    GATEWAY_SERVER: 'hypercorn',
    ...{ GATEWAY_LISTEN: `127.0.0.1:${port}`, LOCALSTACK_HOST: `127.0.0.1:${port}`, DNS_ADDRESS: '0' },
    ...{ DISABLE_EVENTS: '1', SKIP_SSL_CERT_DOWNLOAD: '1', SKIP_INFRA_DOWNLOADS: '1' },
    ...{ OVERRIDE_IN_DOCKER: '0', DOCKER_CMD: '/bin/false', LEGACY_DOCKER_CLIENT: '1' },
    ...{ DOCKER_BRIDGE_IP: '127.0.0.1', DOCKER_SOCK: noDocker, DOCKER_HOST: `unix://${noDocker}` },
    ...{ SERVICES: 's3,sqs,secretsmanager,sts', SQS_ENDPOINT_STRATEGY: 'off' },
    ...{ SQS_DISABLE_CLOUDWATCH_METRICS: '1', AWS_EC2_METADATA_DISABLED: 'true' },
  }));
}
