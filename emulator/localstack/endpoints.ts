import { Failure } from '../../cli/failure.ts';
import { messageOf } from '../../shared/base/log.ts';
import { SECOND } from '../../shared/base/system.ts';

/** Each service's name, and the variable by which the AWS SDKs and CLI give it an endpoint of its own. */
const SERVICES = {
  s3: ['S3', 'AWS_ENDPOINT_URL_S3'],
  dynamodb: ['DynamoDB', 'AWS_ENDPOINT_URL_DYNAMODB'],
  streams: ['DynamoDB Streams', 'AWS_ENDPOINT_URL_DYNAMODB_STREAMS'],
  sqs: ['SQS', 'AWS_ENDPOINT_URL_SQS'],
  secretsmanager: ['Secrets Manager', 'AWS_ENDPOINT_URL_SECRETS_MANAGER'],
} as const;

type Name = keyof typeof SERVICES;
export type LocalStackEndpoints = Record<Name, string>;

export function endpointsFor(
  url: string,
  variables: Record<string, string | undefined>,
): LocalStackEndpoints {
  const endpointOf = (service: Name, otherwise: string) => {
    const [, variable] = SERVICES[service];
    return variables[variable] ? checked(variable, variables[variable]) : otherwise;
  };
  const usual = checked('--localstack', url);
  const dynamodb = endpointOf('dynamodb', usual);
  return {
    s3: endpointOf('s3', usual),
    dynamodb,
    // A stream is wherever its table is.
    streams: endpointOf('streams', dynamodb),
    sqs: endpointOf('sqs', usual),
    secretsmanager: endpointOf('secretsmanager', usual),
  };
}

function checked(source: string, text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return new URL(text).href.replace(/\/$/, '');
  throw new Failure(`${source} must be a URL such as http://localhost:4566, not "${text}".`);
}

/** Turns a failure to set a service up into one line that names it. */
export async function settingUp<T>(
  service: Name,
  endpoints: LocalStackEndpoints,
  work: () => Promise<T>,
): Promise<T> {
  const [name, variable] = SERVICES[service];
  const notice = setTimeout(() => console.error(`Waiting for ${name} at ${endpoints[service]}`), 5 * SECOND);
  try {
    return await work();
  } catch (error) {
    const cause =
      (error as NodeJS.ErrnoException).code === 'ECONNREFUSED' ? 'nothing listens there' : messageOf(error);
    throw new Failure(
      `Cannot use ${name} at ${endpoints[service]}: ${cause.split('\n')[0]?.replace(/\.$/, '')}. ` +
        `Start LocalStack with that service, or set ${variable}.`,
    );
  } finally {
    clearTimeout(notice);
  }
}
